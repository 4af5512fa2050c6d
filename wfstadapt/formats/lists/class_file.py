"""SRILM's classes format: a line `CLASS [probability] word` for each member of a class."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.io.encodings import all_lines
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.text.sheets import Column, plain_lines

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_COLUMNS = (Column("class|name"), Column("p|prob|probability", False), Column("words?|expansion"))
_HEADER = re.compile("|".join(column.names for column in _COLUMNS), re.IGNORECASE)
_MEND = "Write lines such as `CITY 0.25 paris` or `CITY paris`."


class Member(NamedTuple):
    word: str
    probability: float
    """Within its class; NaN if the file gives none."""


def _member(fields: list[str]) -> Member:
    """From the fields after the class's name. A number on its own is a word."""
    if len(fields) < 2 or not _NUMBER.fullmatch(fields[0]):
        return Member(" ".join(fields), math.nan)
    probability = float(fields[0].replace(",", "."))
    if not 0 <= probability < math.inf:
        raise InputError(f"'{fields[0][:40]}' is no probability", _MEND)
    return Member(" ".join(fields[1:]), probability)


def read_class_file(path: StrPath) -> dict[str, list[Member]]:
    """Each class's members, in the order of the file. A member may be a phrase."""
    classes: dict[str, list[Member]] = {}
    with open_source(path) as source:
        for number, line in enumerate(plain_lines(all_lines(source), source.name, _COLUMNS), 1):
            fields = line.split()
            is_header = not classes and all(map(_HEADER.fullmatch, fields))
            if not fields or is_header or fields[0] in ("#", "##"):
                continue
            try:
                if len(fields) == 1:
                    raise InputError(f"'{fields[0][:60]}' is not a class and a word", _MEND)
                classes.setdefault(fields[0], []).append(_member(fields[1:]))
            except InputError as error:
                error.line = number
                raise
        if not classes:
            raise InputError("it holds no classes", _MEND)
    return classes


def read_word_classes(path: StrPath) -> dict[str, str]:
    """Each word's class. Phrases are skipped, and a word in several stays where it is likeliest."""
    best: dict[str, tuple[str, float]] = {}
    phrases, repeated = [], {}
    for name, members in read_class_file(path).items():
        for word, given in members:
            probability = 1 / len(members) if math.isnan(given) else given
            if " " in word:
                phrases.append(word)
                continue
            first = best.setdefault(word, (name, probability))
            if first[0] != name:
                repeated[word] = True
                best[word] = max(first, (name, probability), key=lambda found: found[1])
    if not best:
        raise InputError("its classes hold only phrases", _MEND, path=path)
    if phrases:
        note(f"{path}: {len(phrases)} phrases, such as '{phrases[0][:60]}', were skipped")
    if repeated:
        note(
            f"{path}: {len(repeated)} words, such as '{next(iter(repeated))[:60]}', are in "
            "several classes; each was kept where it is likeliest"
        )
    return {word: name for word, (name, _) in best.items()}


def write_class_file(classes: Mapping[str, Sequence[Member]], path: StrPath) -> None:
    lines = (
        f"{name} {word}\n" if math.isnan(probability) else f"{name} {probability:.7g} {word}\n"
        for name, members in classes.items()
        for word, probability in members
    )
    write_text(path, "".join(lines))
