"""The files that keep a search's tuned weights and its further spellings."""

import json
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.io.encodings import all_lines
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.graph.lang.folder import as_lines
from wfstadapt.graph.lang.missing_words import read_filled
from wfstadapt.graph.lang.phones import PhoneSet
from wfstadapt.search.options import CtcSearchOptions
from wfstadapt.search.tuning import WEIGHTS

WEIGHTS_FILE = "decode.json"
_VERSION = 1
_TUNE_AGAIN = "Remove the file, or make it again with --tune."


def write_weights(options: CtcSearchOptions, tokens: int, path: StrPath) -> None:
    """The number of `tokens` tells later runs whether they have the same recogniser."""
    weights = {name: getattr(options, name) for name in WEIGHTS}
    if weights["unknown_cost"] == float("inf"):
        weights["unknown_cost"] = "inf"
    record = {"version": _VERSION, "tokens": tokens, "weights": weights}
    write_text(path, json.dumps(record, indent=2) + "\n")


def read_weights(path: StrPath) -> tuple[CtcSearchOptions, int]:
    """The options with these weights, and the number of tokens that they were tuned with."""
    with open_source(path) as source:
        try:
            record = json.loads("\n".join(all_lines(source)))
            if record["version"] > _VERSION:
                raise InputError("a later release wrote these weights", "Upgrade wfstadapt.")
            stored = {name: record["weights"][name] for name in WEIGHTS}
            weights: dict[str, Any] = {
                name: float(x) if x == "inf" else x for name, x in stored.items()
            }
            return replace(CtcSearchOptions(), **weights), int(record["tokens"])
        except (ValueError, KeyError, TypeError):
            raise InputError("these are not the weights that --tune writes", _TUNE_AGAIN) from None


def spellings_beside(weights: StrPath) -> Path:
    return Path(weights).with_suffix(".spellings.txt")


def merged(*lexicons: Iterable[Pronunciation]) -> list[Pronunciation]:
    """Where two give a word the same spelling, the later one's probability holds."""
    return list({entry[:2]: entry for lexicon in lexicons for entry in lexicon}.values())


def read_spellings(
    path: StrPath, tokens: Tokens, known: Collection[str] = ()
) -> list[Pronunciation]:
    """A lexicon of tokens or sound-alike words, in the case of the `known` words."""
    return [entry for entry in read_filled(path, PhoneSet(tokens.labels), known) if entry.phones]


def write_spellings(entries: Iterable[Pronunciation], path: StrPath) -> None:
    lines = (
        " ".join([word, *([repr(probability)] if probability else []), *units])
        for word, units, probability, _ in entries
    )
    write_text(path, as_lines(lines))
