"""The tokens of a CTC model: a tokens.txt, or a Hugging Face vocab.json or tokenizer.json."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.fst.symbols import SYMBOL_COLUMNS
from wfstadapt.formats.io.encodings import all_lines, with_plain_spaces
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.messages import listing
from wfstadapt.formats.text.sheets import plain_lines

MAX_TOKENS = 1_000_000
# The token may be a space, which leaves only the number on its line.
_NUMBERED = re.compile(r"[ \t]*(?:([^ \t]+)[ \t]+)?([0-9]{1,9})[ \t]*")
_WHOLE = re.compile(r"[0-9]{1,9}(\.0)?")
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*")')
_FORMS = "Give a tokens.txt with a token and its number on each line, or a vocab.json."

Entry = tuple[str, int, int | None]
"""A token, its column and its line."""


def _vocabulary(content: Any) -> Any:
    """A tokenizer.json keeps it under `model`, and a multilingual vocab.json under a language."""
    if not isinstance(content, dict):
        return content
    if isinstance(content.get("model"), dict) and "vocab" in content["model"]:
        return content["model"]["vocab"]
    if content and all(isinstance(value, dict) for value in content.values()):
        if len(content) > 1:
            raise InputError(
                f"it holds a vocabulary for each of {listing(content)}",
                "Save the one for your language as a file of its own.",
            )
        return next(iter(content.values()))
    return content


def _json_entries(text: str) -> list[Entry]:
    try:
        tokens = _vocabulary(json.loads(text))
    except json.JSONDecodeError as error:
        raise InputError(f"the JSON is broken: {error.msg}", _FORMS, line=error.lineno) from None
    if isinstance(tokens, list):
        # SentencePiece's pieces come each with a score.
        names = (item[0] if isinstance(item, list) and item else item for item in tokens)
        pairs: list[tuple[Any, Any]] = [(name, column) for column, name in enumerate(names)]
    else:
        pairs = list(tokens.items()) if isinstance(tokens, dict) else [("vocab", tokens)]
    for token, column in pairs:
        if not (isinstance(token, str) and _WHOLE.fullmatch(str(column))):
            raise InputError(f"expected a token and its number, found {token}: {column}", _FORMS)
    return [(token, int(float(column)), None) for token, column in pairs]


def _text_entries(lines: list[str]) -> list[Entry]:
    filled = [(number, line) for number, line in enumerate(lines, 1) if line.strip(" \t")]
    if all(len(line.split()) <= 1 for _, line in filled):
        # Tokens alone, in the order of the columns. A lone line of spaces among them is the space.
        listed = [(n, line) for n, line in enumerate(lines[: filled[-1][0]], 1) if line]
        listed = listed if len(listed) == len(filled) + 1 else filled
        return [(line.strip(" \t") or " ", column, n) for column, (n, line) in enumerate(listed)]
    entries: list[Entry] = []
    for number, line in filled:
        if (found := _NUMBERED.fullmatch(line)) is None:
            cause = f"expected a token and its number, found '{line[:60]}'"
            raise InputError(cause, _FORMS, line=number)
        entries.append((found[1] or " ", int(found[2]), number))
    return entries


def _by_column(entries: Iterable[Entry]) -> list[str]:
    tokens: dict[int, str] = {}
    for token, column, line in entries:
        if column >= MAX_TOKENS:
            raise InputError(f"'{token}' has the number {column}", _FORMS, line=line)
        if tokens.setdefault(column, token) != token:
            cause = f"'{tokens[column]}' and '{token}' both have the number {column}"
            raise InputError(cause, "Give each token the number of its column.", line=line)
    if not tokens:
        raise InputError("it lists no token", _FORMS)
    return [tokens.get(column, "") for column in range(max(tokens) + 1)]


def read_tokens(path: StrPath) -> list[str]:
    """Each number's token; empty for a number that the file skips."""
    with open_source(path) as source:
        text = "\n".join(all_lines(source, plain_spaces=False))
        if " " not in text and "\t" not in text and text.count("\xa0") > 1:
            # One no-break space is a token; many stand for spaces.
            text = with_plain_spaces(text)
        if _JSON.match(text):
            return _by_column(_json_entries(text))
        lines = plain_lines(text.split("\n"), source.name, SYMBOL_COLUMNS)
        if not "".join(lines).strip():
            raise InputError("the file is empty", _FORMS)
        return _by_column(_text_entries(lines))


def tokens_text(tokens: Sequence[str]) -> str:
    """As a tokens.txt. A token that no such line can hold gets a name from its number."""
    fit = (t if t == " " or t.split() == [t] else f"<unused{n}>" for n, t in enumerate(tokens))
    return "".join(f"{token} {column}\n" for column, token in enumerate(fit))
