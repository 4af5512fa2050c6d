"""JSON Lines, or a JSON list of objects, as a table."""

import json
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain
from typing import Any

from wfstadapt.errors import InputError
from wfstadapt.formats.io.encodings import with_plain_spaces
from wfstadapt.formats.text.table import Table, column_keys
from wfstadapt.parallel import batches

_BATCH_ROWS = 2000
_START = re.compile(rb'\s*(?:(?:#|//|```).*\n\s*){0,20}(\[\s*)?\{\s*"[^"\n]*"\s*:')
_STRINGS = re.compile(rb'\s*\[\s*"(?:[^"\\\n]|\\.)*"\s*(?:,\s*"|\]\s*\Z)')
_MEND = 'Give one object on each line, such as {"text": "hello there"}.'
# Numbers keep their spelling, so that --where and ids match what the file shows.
_decode = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str, strict=False).decode
_keys = lru_cache(maxsize=64)(column_keys)


def is_json(head: bytes) -> bool:
    return bool(_START.match(head) or _STRINGS.match(head))


def _parsed(text: str, line: int) -> Any:
    try:
        return _decode(text)
    except json.JSONDecodeError as error:
        cause = f"this is not valid JSON ({error.msg})"
        raise InputError(cause, _MEND, line=line + error.lineno - 1) from None
    except RecursionError:
        raise InputError("this JSON is nested too deeply", _MEND, line=line) from None


def _records(lines: Iterable[str]) -> Iterator[tuple[int | None, Any]]:
    rest = iter(lines)
    started = False
    for number, line in enumerate(rest, 1):
        if not started and line.lstrip().startswith("["):
            items = _parsed("\n".join(chain([line], rest)), number)
            are_sentences = _STRINGS.match(json.dumps(items[:2]).encode())
            yield from ((None, {"text": item} if are_sentences else item) for item in items)
        elif not started and line.strip() == "{":
            # Indented objects, one after another, as Vosk prints its results.
            text = re.sub(r"(?m)^\}(?=\s*\{)", "},", "\n".join(chain([line], rest)))
            yield from ((None, item) for item in _parsed(f"[{text}]", number))
        elif line.strip() and not line.lstrip().startswith(("#", "//", "```")):
            started = True
            yield number, _parsed(line, number)


def _cell(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        value = " ".join(value)
    elif not isinstance(value, str):
        value = "" if value is None else json.dumps(value, ensure_ascii=False)
    # Escapes can spell what the decoding of the file would have mended: half a character too.
    text: str = (
        value if value.isascii() else with_plain_spaces(value.encode(errors="replace").decode())
    )
    return text.replace("\0", " ").replace("\r", " ").strip()


def _row(line: int | None, record: Any) -> dict[str, str]:
    if not isinstance(record, dict):
        raise InputError("this row is not a JSON object", _MEND, line=line)
    # A cut of Lhotse's has its text one level down.
    if "text" not in record and isinstance(parts := record.get("supervisions"), list):
        record["text"] = [_cell(part.get("text")) for part in parts if isinstance(part, dict)]
    return dict(zip(_keys(tuple(record)), map(_cell, record.values()), strict=True))


def json_parts(lines: Iterable[str], name: str) -> Iterator[Table]:
    """The table, a few thousand rows at a time. A key that a row lacks is empty there."""
    rows = (_row(line, record) for line, record in _records(lines))
    for batch in batches(rows, _BATCH_ROWS):
        keys = dict.fromkeys(chain.from_iterable(batch))
        yield Table({key: [row.get(key, "") for row in batch] for key in keys}, name)
