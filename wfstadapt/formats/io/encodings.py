"""Text files, however they were saved, as UTF-8 lines."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from wfstadapt.errors import InputError, note
from wfstadapt.formats.io.known_forms import refuse_what_is_no_text
from wfstadapt.formats.io.source import BLOCK_BYTES, Source

MAX_LINE_BYTES = 256 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WIDE_SPACES = re.compile("[\u0085\u00a0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]")
_COLOURS = re.compile(rb"\x1b\[[0-9;]*[mK]")
_WESTERN = "cp1252"
_SHORT_HIGH_WORD = re.compile(rb"(?<!\S)[\xc0-\xff]{2,3}(?!\S)")
_OFFICE_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SAVE_AS_TEXT = "Unpack a zip archive; save a spreadsheet as CSV, and a document as text."
_SAVE_AS_UTF8 = "Save the file as UTF-8."


def with_plain_spaces(text: str) -> str:
    return _WIDE_SPACES.sub(" ", text)


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 16 and min(even, odd) * 8 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _transcoded(blocks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(blocks, encoding):
            yield text.encode()
    except UnicodeError as error:
        raise InputError(f"this is not valid {encoding.upper()} text", _SAVE_AS_UTF8) from error


def _whole_lines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    unfinished: list[bytes | memoryview] = []
    after_return = False
    for block in blocks:
        if after_return:
            block = block.removeprefix(b"\n")
        after_return = block.endswith(b"\r")
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if end := block.rfind(b"\n") + 1:
            yield b"".join([*unfinished, memoryview(block)[:end]])
            unfinished = []
        unfinished.append(block[end:])
        if sum(map(len, unfinished)) > MAX_LINE_BYTES:
            raise InputError(
                f"a line is longer than {MAX_LINE_BYTES >> 20} MB", "Put one sentence on a line."
            )
    # Old DOS programs end a file with Ctrl-Z.
    if last := b"".join(unfinished).removesuffix(b"\x1a"):
        yield last + b"\n"


def _is_mostly_utf8(block: bytes) -> bool:
    """Windows-1252 seldom spells a UTF-8 character by chance."""
    text = block.decode(errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken >= broken


def single_byte_encoding(content: bytes) -> str | None:
    """The code page that `utf8_blocks` takes a file to be in, if it is not Unicode."""
    is_unicode = content.isascii() or _wide_encoding(content[:4096]) or _is_mostly_utf8(content)
    return None if is_unicode else _WESTERN


def _check_western(block: bytes, line: int) -> None:
    """Accents stand between plain letters; other scripts' code pages give runs of high bytes."""
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", block)]
    foreign = sum(length for length in runs if length >= 4)
    # Western languages have only a few words of accented letters alone.
    if len(set(short_words := _SHORT_HIGH_WORD.findall(block))) >= 3:
        foreign += sum(map(len, short_words))
    if 2 * foreign > sum(runs):
        raise InputError(
            "this is neither UTF-8 nor Windows-1252",
            "Convert it, as with iconv -f CP1251 -t UTF-8, or -f GBK.",
            line=line,
        )


class _Decoder:
    """UTF-8, or Windows-1252 if the first block beyond ASCII is mostly not UTF-8."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.encoding: str | None = None

    def decode(self, block: bytes, first_line: int) -> str:
        try:
            text = block.decode(self.encoding or "utf-8")
        except UnicodeDecodeError as error:
            line = first_line + block.count(b"\n", 0, error.start)
            if self.encoding is None and not _is_mostly_utf8(block):
                _check_western(block, line)
                self.encoding = _WESTERN
                text = self.decode(block, first_line)
                note(f"{self._name} is not UTF-8, so it was read as Windows-1252")
                return text
            raise InputError(
                f"byte 0x{block[error.start]:02x} does not fit the encoding of the rest",
                _SAVE_AS_UTF8,
                line=line,
            ) from None
        self.encoding = self.encoding or "utf-8"
        return text


def utf8_blocks(
    source: Source, size: int = BLOCK_BYTES, *, plain_spaces: bool = True
) -> Iterator[bytes]:
    """Blocks of whole lines in UTF-8, each line ended by one LF, with no byte-order mark.

    `plain_spaces` turns no-break and other wide spaces into plain ones, and drops a terminal's
    colour codes. Files that programs write, such as ARPA, may have those inside a word, and so too
    the mark of the text that they were trained on.
    """
    refuse_what_is_no_text(source.peek(512))
    blocks = source.blocks(size)
    if encoding := _wide_encoding(source.peek(4096)):
        blocks = _transcoded(blocks, encoding)
    is_office_file = source.peek(4) in _OFFICE_MARKS
    decoder = _Decoder(source.name)
    line = 1
    for block in _whole_lines(blocks):
        if (zero := block.find(0)) >= 0:
            raise InputError(
                "this is binary data, not text",
                _SAVE_AS_TEXT if is_office_file else "Check that it is the file you meant.",
                line=line + block.count(b"\n", 0, zero),
            )
        if not block.isascii():
            # Marks also stand inside files that were joined with cat.
            if plain_spaces and b"\xef" in block:
                block = block.replace(codecs.BOM_UTF8, b"")
            elif line == 1:
                block = block.removeprefix(codecs.BOM_UTF8)
            text = decoder.decode(block, line)
            if plain_spaces or decoder.encoding != "utf-8":
                block = (with_plain_spaces(text) if plain_spaces else text).encode()
        if plain_spaces and b"\x1b" in block:
            block = _COLOURS.sub(b"", block)
        yield block
        # Several times as fast as bytes.count.
        line += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


def lines_of(blocks: Iterable[bytes]) -> Iterator[str]:
    """The lines of `utf8_blocks`, without their ends."""
    return chain.from_iterable(block.decode().split("\n")[:-1] for block in blocks)


def all_lines(source: Source, *, plain_spaces: bool = True) -> list[str]:
    return list(lines_of(utf8_blocks(source, plain_spaces=plain_spaces)))


def numbered_lines(source: Source, *, plain_spaces: bool = True) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, trimmed, with its number."""
    for number, line in enumerate(lines_of(utf8_blocks(source, plain_spaces=plain_spaces)), 1):
        if trimmed := line.strip(" \t"):
            yield number, trimmed
