"""NIST's STM, which has a line for each segment, and CTM, which has one for each word."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from wfstadapt.errors import InputError
from wfstadapt.formats.io.sink import format_name
from wfstadapt.formats.text.table import Table

_TIME = r"-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
# A first word such as <unk> is a label to sclite too.
_STM = re.compile(rf"(\S+)\s+(\S+)\s+(\S+)\s+({_TIME})\s+({_TIME})(?:\s+<(\S*)>)?(?:\s+(.*))?")
_CTM = re.compile(rf"(\S+)\s+(\S+)\s+({_TIME})\s+({_TIME})\s+(\S+)(?:\s+\S+){{0,3}}")
_LAYOUTS = {
    "stm": "Write 'recording channel speaker begin end words...'.",
    "ctm": "Write 'recording channel begin duration word'. Alternatives are read only in STM.",
}
_IGNORED = "ignore_time_segment_in_scoring"

Slots = list[list[tuple[str, ...]]]
"""A reference as the word sequences that may stand in each of its places."""


@dataclass(frozen=True)
class Segment:
    """A line of either file. The words of one CTM recording and channel share an id."""

    id: str
    recording: str
    channel: str
    begin: float
    end: float
    text: str
    speaker: str = ""
    label: str = ""

    @property
    def is_ignored(self) -> bool:
        return self.text.lower() == _IGNORED


@dataclass(frozen=True)
class TimeMarks:
    form: str
    """`stm` or `ctm`."""
    segments: list[Segment]
    """Those of each recording and channel are in the order of time."""

    def table(self, name: str) -> Table:
        """A row for each id, with the first of any alternatives."""
        rows: dict[str, list[Segment]] = {}
        for segment in self.segments:
            if not segment.is_ignored:
                rows.setdefault(segment.id, []).append(segment)
        texts = [" ".join(first_reading(s.text) for s in row) for row in rows.values()]
        keys = ("recording", "channel", *(("speaker", "label") if self.form == "stm" else ()))
        others = {key: [getattr(row[0], key) for row in rows.values()] for key in keys}
        return Table({"id": list(rows), "text": texts, **others}, name)


def _uncommented(lines: Iterable[str]) -> list[tuple[int, str]]:
    numbered = ((number, line.strip()) for number, line in enumerate(lines, 1))
    return [(number, line) for number, line in numbered if line and not line.startswith(";;")]


def time_marked_form(head: Sequence[str], name: str) -> str | None:
    """`stm`, `ctm` or neither, by a file's first lines. Whole numbers may be words."""
    lines = [line for _, line in _uncommented(head)][:50]
    for form, pattern, first in (("stm", _STM, 4), ("ctm", _CTM, 3)):
        times = [found[first] + found[first + 1] for x in lines if (found := pattern.fullmatch(x))]
        is_named = format_name(name).endswith(f".{form}")
        if 2 * len(times) > len(lines) and (is_named or "." in "".join(times)):
            return form
    return None


def _segment(form: str, number: int, line: str) -> Segment:
    if (found := (_STM if form == "stm" else _CTM).fullmatch(line)) is None:
        raise InputError(f"'{line[:60]}' is no line of {form.upper()}", _LAYOUTS[form], line=number)
    if form == "stm":
        recording, channel, speaker, begin, end, label, text = found.groups("")
        return Segment("", recording, channel, float(begin), float(end), text, speaker, label)
    recording, channel, begin, length, word = found.groups()
    word = "" if word == "<eps>" else word
    return Segment("", recording, channel, float(begin), float(begin) + float(length), word)


def read_time_marks(form: str, lines: Iterable[str]) -> TimeMarks:
    """An id is the recording's name, with the channel and a number only where it has several."""
    tracks: dict[tuple[str, str], list[Segment]] = {}
    for number, line in _uncommented(lines):
        segment = _segment(form, number, line)
        tracks.setdefault((segment.recording, segment.channel), []).append(segment)
    channels = Counter(recording for recording, _ in tracks)
    segments = []
    for (recording, channel), track in tracks.items():
        name = recording if channels[recording] == 1 else f"{recording}-{channel}"
        numbered = form == "stm" and len(track) > 1
        for i, segment in enumerate(sorted(track, key=lambda each: each.begin), 1):
            segments.append(replace(segment, id=f"{name}-{i:04}" if numbered else name))
    return TimeMarks(form, segments)


def slots_of(text: str) -> Slots:
    """`so { um / uh / @ }` has two places. `@` is no word, and braces may nest."""
    levels: list[list[list[str]]] = []
    slots: Slots = []
    words = re.sub(r"[{}]", r" \g<0> ", text).split() if "/" in text else text.split()
    for word in words:
        if word == "{":
            levels.append([[]])
        elif not levels:
            slots.append([(word,)])
        elif word == "}" and len(levels) == 1:
            slots.append([way for its in levels.pop() for way in _readings(" ".join(its))])
        elif word == "/" and len(levels) == 1:
            levels[0].append([])
        elif word == "}":
            inner = " / ".join(" ".join(its) for its in levels.pop())
            levels[-1][-1].append(f"{{ {inner} }}")
        elif word == "/":
            levels[-1].append([])
        elif word != "@":
            levels[-1][-1].append(word)
    if levels:
        raise InputError(f"a brace is not closed in '{text[:60]}'", "Write { um / uh / @ }.")
    return slots


def _readings(text: str) -> list[tuple[str, ...]]:
    ways: list[tuple[str, ...]] = [()]
    for slot in slots_of(text):
        ways = [way + words for way in ways for words in slot]
        if len(ways) > 1000:
            raise InputError(f"'{text[:60]}' has too many alternatives", "Nest fewer of them.")
    return ways


def has_alternatives(text: str) -> bool:
    return "{" in text and "/" in text


def first_reading(text: str) -> str:
    return (
        " ".join(w for slot in slots_of(text) for w in slot[0]) if has_alternatives(text) else text
    )
