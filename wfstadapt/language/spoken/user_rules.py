"""The user's own table of written forms and how to say them."""

import re
from collections.abc import Mapping, Sequence

from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.io.encodings import all_lines
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.text.sheets import Column, plain_lines
from wfstadapt.language.spoken.sentences import tidy

UserRules = Mapping[str, Sequence[str]]
"""The readings of each written form, commonest first. An empty one says nothing."""

_COLUMNS = (Column("written( form)?"), Column("spoken( form)?|readings?"))
_MEND = "Give a written form, a tab, and how it is said, such as 'k8s<tab>kubernetes'."


def read_rules(path: StrPath) -> dict[str, list[str]]:
    """TSV or CSV: a written form, then one reading or more. A header `written spoken` may lead."""
    with open_source(path) as source:
        lines = ["" if re.match(r"#(\s|$)", line) else line for line in all_lines(source)]
        separator = max("\t;,", key=lambda mark: sum(mark in line for line in lines))
        rules: dict[str, list[str]] = {}
        for i, row in enumerate(plain_lines(lines, source.name, _COLUMNS, separator)):
            written, *readings = map(tidy, row.split("\t"))
            if row and not (written and separator in lines[i]):
                raise InputError("this is not a rule", _MEND, line=i + 1)
            if written:
                rules.setdefault(written, []).extend(list(filter(None, readings)) or [""])
        if not rules:
            raise InputError("it has no rules", _MEND)
    return rules


def _pattern(written: str) -> str:
    def edge(character: str) -> str:
        is_spaced_letter = character.isalpha() and character < "\u0e00"
        return r"\d" if character.isdigit() else r"[^\W\d_]" if is_spaced_letter else "(?!)"

    body = f"(?i:{re.escape(written)})" if written.islower() else re.escape(written)
    return f"(?<!{edge(written[0])}){body}(?!{edge(written[-1])})"


def rules_pattern(rules: UserRules) -> re.Pattern[str]:
    """Finds whole forms, the longest first. One in lower case matches in any case."""
    return re.compile("(" + "|".join(map(_pattern, sorted(rules, key=len, reverse=True))) + ")")
