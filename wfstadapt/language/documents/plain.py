"""Plain text: joining wrapped lines, and leaving out boilerplate."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from wfstadapt.formats.text.normalization import FULL_STOPS
from wfstadapt.language.documents.pages import without_running_headers
from wfstadapt.language.spoken.english.abbreviations import BEFORE_NUMBERS, NEVER_LAST
from wfstadapt.language.spoken.rules import word_set
from wfstadapt.language.spoken.segmentation import UNSPACED
from wfstadapt.language.spoken.spelling import BREAK

_LINES_AT_ONCE = 1000
_WIDEST_WRAP = 135
_SHORTEST_SENTENCE = 15
_CLOSERS = "\"')]*_\u2019\u201d\u00bb "
_STOPS = tuple(".!?" + FULL_STOPS)
_SENTENCE_END = re.compile(rf"[.!?](?<=\w{{3}}.)[{re.escape(_CLOSERS)}\n]|[{FULL_STOPS}]")
_INNER_END = re.compile(r"\. [A-Z][a-z](?<=[a-z]{4}....)")
_ITEM = re.compile(r"(?:[-*+•◦▪‣·\u2013\uf0b7]|\(?\d{1,2}[.)]|\([a-z]\)|[a-z]\))\s+(?=\S)")
_RULER = re.compile(r"[-=+~^*#_| ]{3,}")
_UNFINISHED = word_set("the a an of and or to in for with by from at that as than its our their")
_START = re.compile(r"\*+ ?(?:START OF TH(?:E|IS) PROJECT GUTENBERG|END\*? ?THE SMALL PRINT)", re.I)
_END = re.compile(r"\W*END OF (?:THE |THIS )?PROJECT GUTENBERG", re.I)
_CREDIT = re.compile(
    r"(?:(?:This )?E-?(?:text|book) (?:was )?)?(?:Produced|Prepared|Scanned) by |Transcribed from ",
    re.I,
)


def _without_boilerplate(lines: Iterator[str]) -> Iterator[str]:
    """Project Gutenberg's header, credit and licence, even of several books in one file."""
    head = list(islice(lines, _LINES_AT_ONCE))
    start = next((i for i, line in enumerate(head) if _START.match(line)), None)
    is_book, is_first, is_credit = start is None, True, False
    for line in chain(head[start:], lines):
        if "*" in line[:1] and _START.match(line):
            is_book = is_first = True
        elif "utenberg" in line.lower() and _END.match(line):
            is_book = False
        elif is_book:
            if is_first and line.strip():
                is_first, credit = False, _CREDIT.match(line)
                is_credit = bool(credit) and (start is not None or line.startswith("Transcribed"))
            is_credit = is_credit and bool(line.strip())
            if not is_credit:
                yield line


class _Layout:
    """What some lines show of how they were broken."""

    def __init__(self, lines: Sequence[str]) -> None:
        filled = [line for line in lines if line]
        self._text = "\n".join([*filled, ""])
        lengths = sorted(map(len, filled)) or [0]
        self._width = lengths[len(lengths) * 9 // 10]
        ends = len(_SENTENCE_END.findall(self._text))
        # With next to no full stops, the end of a line is all that can end a sentence.
        # The scraps of tables and formulas have no say.
        long = sum(length >= _SHORTEST_SENTENCE for length in lengths)
        self._is_prose = ends >= max(1, len(self._text) / 800, long / 15)
        self._is_prose |= len(_INNER_END.findall(self._text)) >= max(3, long / 60)
        full = [line for line in filled if len(line) >= 0.75 * self._width]
        unfinished = sum(not line.rstrip(_CLOSERS).endswith(_STOPS) for line in full)
        is_even = 2 * len(full) >= len(filled) or "" in lines
        narrowest = 12 if UNSPACED.search(self._text[:200]) else 30
        self._is_wrapped = (
            narrowest <= self._width <= _WIDEST_WRAP and is_even and 2 * unfinished >= len(full)
        )

    def continues(self, line: str, following: str) -> bool:
        if not self._is_prose:
            return False
        last = line.rpartition(" ")[2]
        room = 0.8 * self._width - len(line)
        is_full = self._is_wrapped and len(following.partition(" ")[0]) >= room
        is_ended = line.rstrip(_CLOSERS).endswith(_STOPS)
        if (item := _ITEM.match(following)) and (is_ended or not is_full or len(item[0]) <= 2):
            return False
        if is_ended:
            key = last[:-1].lower()
            awaits_number = key in BEFORE_NUMBERS and following[0].isdigit() and key != "no"
            return is_full or following[0].islower() or key in NEVER_LAST or awaits_number
        if is_full or last in _UNFINISHED or last.endswith((",", "-", BREAK)):
            return True
        is_heading = self._is_wrapped and len(line) < 0.4 * self._width and line.isupper()
        return following[0].islower() and not line.endswith(":") and not is_heading

    def mended(self, start: str, rest: str) -> str:
        """What joins the halves of a word that a hyphen ends a line in."""
        if re.search(f"{re.escape(start)}-{re.escape(rest)}", self._text) or not rest.islower():
            return "-"
        are_words = all(
            re.search(f" {re.escape(half)}[ ,.] ?", self._text) for half in (start, rest)
        )
        return "-" if are_words and start + rest not in self._text else BREAK


def _joined(line: str, following: str, layout: _Layout) -> str:
    """`line` and what parts it from the next."""
    if line[-1] in f"-\xad{BREAK}" and line[-2:-1].isalpha():
        rest = re.match(r"\w*", following)
        if rest and rest[0] not in ("and", "or", "to", ""):
            return line[:-1] + layout.mended(re.split(r"\W", line[-40:-1])[-1], rest[0])
    is_unspaced = not line.isascii() and UNSPACED.match(line[-1]) and UNSPACED.match(following)
    return line if is_unspaced else line + " "


def _without_ruler(line: str) -> str:
    return "" if _RULER.fullmatch(line) else line


def unwrapped(lines: Iterable[str]) -> Iterator[str]:
    """Paragraphs, with no bullets. A long one comes in pieces."""
    rest, pieces, last = iter(lines), list[str](), ""
    window: list[str] = []
    while more := [_without_ruler(line.strip()) for line in islice(rest, _LINES_AT_ONCE)]:
        # The last few lines of a file say too little of its layout.
        layout = _Layout(more if len(more) > 100 else window + more)
        window = more
        for line in more:
            is_long = len(pieces) > _LINES_AT_ONCE // 10 and last.endswith(_STOPS)
            has_room = not is_long and len(pieces) < _LINES_AT_ONCE
            if last and line and has_room and layout.continues(last, line):
                pieces.append(_joined(last, line, layout))
                last = line
                continue
            if last:
                yield "".join([*pieces, last])
            item = _ITEM.match(line)
            pieces, last = [], line[item.end() :] if item else line
    if last:
        yield "".join([*pieces, last])


def _unpaged(lines: Iterator[str]) -> Iterator[str]:
    """Form feeds part the pages of text that was made from a PDF."""
    while window := list(islice(lines, 5 * _LINES_AT_ONCE)):
        if any("\f" in line for line in window):
            pages = [page.split("\n") for page in "\n".join(window).split("\f") if page.strip()]
            window = without_running_headers(pages)
        yield from window


def plain_paragraphs(lines: Iterable[str]) -> Iterator[str]:
    return unwrapped(_unpaged(_without_boilerplate(iter(lines))))
