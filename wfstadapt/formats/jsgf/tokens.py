"""Telling a JSGF file, decoding it, and cutting it into tokens."""

import codecs
import io
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.io.encodings import utf8_blocks
from wfstadapt.formats.io.source import Source, open_source

_HEAD_BYTES = 1 << 14
# With no header, which PocketSphinx would ask for, the first statement tells.
_OPENING = re.compile(
    rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?(?:\s|//[^\r\n]*+|/\*.*?\*/)*+"
    rb"(?:(?i:#JSGF)|grammar\s+[^\s;]+\s*;|import\s*<|(?:public\s*)?<[^<>\s]+>\s*=)",
    re.DOTALL,
)
_DECLARED_ENCODING = re.compile(rb"\s*#JSGF[ \t]+[^\s;]+[ \t]+([A-Za-z][\w-]*)", re.IGNORECASE)
_JAVA_ENCODINGS = {"jis": "iso2022_jp", "ms874": "cp874", "windows-31j": "cp932"}
_TOKEN = re.compile(
    r"""(?P<skipped>\s+|//[^\n]*|/\*.*?\*/)
    |(?P<tag>\{(?:\\.|[^\\}])*+\})
    |(?P<weight>/(?!\*)[^/\n]*/)
    |(?P<rule><[^<>\n;|=]+>)
    |(?P<quoted>"(?:\\.|[^\\"\n])*+")
    |(?P<mark>[;=|*+()\[\]])
    |(?P<word>[^\s;=|*+<>()\[\]{}/"][^\s;=|*+<>()\[\]{}/]*)
    |(?P<stray>/\*|.)""",
    re.DOTALL | re.VERBOSE,
)
_STRAYS = {
    "/*": ("this comment is never closed", "End it with */."),
    "{": ("this tag is never closed", "End it with }."),
    '"': ("this quotation is not closed on its line", 'End it with ".'),
    "<": ("this rule name is not closed", "Write it as <name>."),
    "/": ("this / starts neither a weight nor a comment", 'Write /0.5/, or quote it: "and/or".'),
}


class Token(NamedTuple):
    kind: str
    """tag, weight, rule, quoted, word or end; a punctuation mark is its own kind."""
    text: str
    line: int


def is_jsgf(source: Source) -> bool:
    # Without its zero bytes, UTF-16 reads as ASCII.
    return _OPENING.match(source.peek(_HEAD_BYTES).replace(b"\0", b"")) is not None


def _is_grammar(path: StrPath) -> bool:
    # A pipe would lose what is peeked at.
    if not os.path.isfile(path):  # noqa: PTH113
        return False
    # What else is wrong with it is for its reader to say.
    with suppress(InputError), open_source(path) as source:
        return is_jsgf(source)
    return False


def refuse_grammars(texts: Iterable[StrPath], mend: str) -> None:
    """A grammar's rules would be taken for sentences."""
    if grammar := next(filter(_is_grammar, texts), None):
        raise InputError("this is a JSGF grammar", mend, path=grammar)


def _declared_codec(data: bytes) -> str | None:
    """Editors save as UTF-8 and leave the header alone, so it counts only for other bytes."""
    declared = _DECLARED_ENCODING.match(data)
    with suppress(UnicodeDecodeError):
        data.decode()
        # JIS is ASCII with escapes.
        if not (data.isascii() and b"\x1b" in data):
            return None
    if declared is None:
        return None
    name = declared[1].decode()
    try:
        codec = codecs.lookup(_JAVA_ENCODINGS.get(name.lower(), name)).name
        b"#".decode(codec, "ignore")
    except (LookupError, UnicodeError):
        raise InputError(
            f"the encoding '{name}' is unknown", "Save the file as UTF-8.", line=1
        ) from None
    if codec.startswith(("utf", "ascii")) or "escape" in codec:
        return None
    # Files that claim Latin-1 mostly have the quotation marks of Windows too.
    return "cp1252" if codec == "iso8859-1" else codec


def text_of(source: Source) -> str:
    data = source.read()
    if codec := _declared_codec(data):
        try:
            data = data.decode(codec).encode()
        except UnicodeError as error:
            raise InputError(
                f"this is not {codec} text, as the header says",
                "Mend the header, or save the file as UTF-8.",
                line=1 + data.count(b"\n", 0, getattr(error, "start", 0)),
            ) from None
    return b"".join(utf8_blocks(Source(io.BytesIO(data), source.name))).decode()


def tokens_of(text: str) -> Iterator[Token]:
    line = last_line = 1
    for match in _TOKEN.finditer(text):
        kind, found = match.lastgroup or "", match[0]
        if kind == "stray":
            other = (f"this {found} closes nothing", "Remove it, or quote the word.")
            raise InputError(*_STRAYS.get(found, other), line=line)
        if kind != "skipped":
            yield Token(found if kind == "mark" else kind, found, line)
            last_line = line
        line += found.count("\n")
    yield Token("end", "", last_line)
