"""The tokens of a CTC model, in the files that its makers publish."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.fst.symbols import SYMBOL_COLUMNS
from wfstadapt.formats.io.encodings import all_lines, with_plain_spaces
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.lists.tokenizer import (
    HuggingFace,
    SentencePiece,
    Tokenizer,
    is_sentencepiece,
)
from wfstadapt.formats.messages import listing
from wfstadapt.formats.text.sheets import plain_lines

MAX_TOKENS = 1_000_000
# The token may be a space, which leaves only the number on its line.
_NUMBERED = re.compile(r"[ \t]*(?:([^ \t]+)[ \t]+)?([0-9]{1,9})[ \t]*")
_SCORED = re.compile(r"([^\t]+)\t(-?[0-9][0-9.e+-]*)")
_COUNTED = re.compile(r"(\S+) +([0-9]{1,18})(?: #fairseq:overwrite)?\s*")
# fairseq's dictionary leaves these out, and its CTC takes the first for the blank.
_FAIRSEQ_FIRST = ("<s>", "<pad>", "</s>", "<unk>")
_WHOLE = re.compile(r"[0-9]{1,9}(\.0)?")
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*")')
_FORMS = "Give a tokens.txt with a token and its number on each line, or a vocab.json."

Entry = tuple[str, int, int | None]
"""A token, its column and its line."""


@dataclass(frozen=True)
class TokenTable:
    names: list[str]
    """Each number's token; empty for a number that the file skips."""
    blank: str | None = None
    """With `separator`, only where the format or the files beside it say which it is."""
    separator: str | None = None
    tokenizer: Tokenizer | None = None
    """If the file is one."""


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


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"the JSON is broken: {error.msg}", _FORMS, line=error.lineno) from None


def _json_entries(tokens: Any) -> list[Entry]:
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


def _beside(file: Path | None, name: str) -> dict[str, Any]:
    """Hugging Face keeps a part of the table in other files."""
    if file is None or not file.with_name(name).is_file():
        return {}
    with open_source(file.with_name(name)) as source:
        content = _parsed("\n".join(all_lines(source, plain_spaces=False)))
    return content if isinstance(content, dict) else {}


def _json_table(text: str, name: str, file: Path | None) -> TokenTable:
    content = _parsed(text)
    entries = _json_entries(_vocabulary(content))
    if not isinstance(content, dict):
        return TokenTable(_by_column(entries))
    is_tokenizer = isinstance(content.get("model"), dict) and "vocab" in content["model"]
    if is_tokenizer and isinstance(listed := content.get("added_tokens"), list):
        added = {str(one.get("content")): one.get("id") for one in listed if isinstance(one, dict)}
    else:
        added = _beside(file, "added_tokens.json")
    taken = {column for _, column, _ in entries}
    names = _by_column(entries + [e for e in _json_entries(added) if e[1] not in taken])
    settings = _beside(file, "tokenizer_config.json")

    def configured(key: str) -> str | None:
        value = settings.get(key)
        token = value.get("content") if isinstance(value, dict) else value
        return token if token and token in names else None

    tokenizer = HuggingFace(text.encode(), name, names) if is_tokenizer else None
    return TokenTable(names, configured("pad_token"), configured("word_delimiter_token"), tokenizer)


def _scored_pieces(lines: list[str]) -> list[str] | None:
    """SentencePiece's .vocab file has a log-probability or a negative rank after each piece."""
    found = [match for line in lines if (match := _SCORED.fullmatch(line))]
    is_scored = len(found) == sum(map(bool, lines)) and any(m[2][0] == "-" for m in found)
    return [match[1] for match in found] if is_scored else None


def _counted_tokens(lines: list[str]) -> list[str] | None:
    """fairseq's dictionary has counts, which fall or are far too large for columns."""
    found = [match for line in lines if (match := _COUNTED.fullmatch(line))]
    names, counts = [match[1] for match in found], [int(match[2]) for match in found]
    if len(found) < max(sum(map(bool, lines)), 3) or not any(counts):
        return None
    if {*_FAIRSEQ_FIRST, "<blk>", "<blank>", "<eps>"} & {*names}:
        return None
    could_be_columns = len(set(counts)) == len(counts) and min(counts) <= 1
    falls = counts == sorted(counts, reverse=True) and not could_be_columns
    return names if falls or max(counts) > 10 * len(counts) + 100 else None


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


def _text_table(lines: list[str], name: str) -> TokenTable:
    if pieces := _scored_pieces(lines):
        return TokenTable(pieces)
    lines = plain_lines(lines, name, SYMBOL_COLUMNS)
    if not "".join(lines).strip():
        raise InputError("the file is empty", _FORMS)
    if counted := _counted_tokens(lines):
        note(
            f"{name} has counts, so it is read as fairseq does: "
            f"{listing(_FAIRSEQ_FIRST)} come first, and <s> is the blank"
        )
        return TokenTable([*_FAIRSEQ_FIRST, *counted], blank=_FAIRSEQ_FIRST[0])
    names = _by_column(_text_entries(lines))
    is_bare = all(len(line.split()) <= 1 for line in lines)
    if is_bare and any(n.startswith("##") for n in names) and not any(n[0] in "<[" for n in names):
        raise InputError(
            "this is NeMo's vocab.txt, which leaves out some of the model's columns",
            "Give the tokenizer.model beside it.",
        )
    return TokenTable(names)


def read_token_table(path: StrPath) -> TokenTable:
    with open_source(path) as source:
        if is_sentencepiece(source):
            tokenizer = SentencePiece(source.read(), source.name)
            return TokenTable(list(tokenizer.pieces), tokenizer=tokenizer)
        text = "\n".join(all_lines(source, plain_spaces=False))
        if " " not in text and "\t" not in text and text.count("\xa0") > 1:
            # One no-break space is a token; many stand for spaces.
            text = with_plain_spaces(text)
        if _JSON.match(text):
            return _json_table(text, source.name, source.plain_file)
        return _text_table(text.split("\n"), source.name)


def read_tokens(path: StrPath) -> list[str]:
    """Each number's token; empty for a number that the file skips."""
    return read_token_table(path).names


def tokens_text(tokens: Sequence[str]) -> str:
    """As a tokens.txt. A token that no such line can hold gets a name from its number."""
    fit = (t if t == " " or t.split() == [t] else f"<unused{n}>" for n, t in enumerate(tokens))
    return "".join(f"{token} {column}\n" for column, token in enumerate(fit))
