"""The cues of SRT and WebVTT."""

import re
from collections.abc import Iterable, Iterator, Sequence

_TIME = r"(?:(\d{1,3}):)?(\d\d?):(\d\d?)(?:[.,:](\d{1,3}))?"
TIMING = re.compile(rf"^\s*{_TIME}\s*-+>\s*{_TIME}", re.MULTILINE)
_CUE_MARKUP = re.compile(r"</?(?:[biucv]|font|lang|\d\d:)(?:\b[^>]*)?>|\{\\[^}]*\}")


def is_subtitles(head: Sequence[str]) -> bool:
    """SubRip or WebVTT."""
    lines = [line.strip() for line in head if line.strip()][:2]
    return bool(lines) and (lines[0].startswith("WEBVTT") or any(map(TIMING.match, lines)))


def _seconds(*fields: str | None) -> float:
    hours, minutes, seconds, fraction = (field or "0" for field in fields)
    return 3600 * int(hours) + 60 * int(minutes) + float(f"{seconds}.{fraction}")


def timed_cues(lines: Iterable[str]) -> Iterator[tuple[float, list[str]]]:
    """The pause before each cue, and its lines."""
    pause, end, is_open = 0.0, 0.0, False
    text: list[str] = []
    for line in lines:
        if timing := TIMING.match(line):
            # With no blank line before it, this cue's number was taken for text.
            yield pause, text[:-1] if is_open and text and text[-1].isdigit() else text
            pause = _seconds(*timing.groups()[:4]) - end
            end, text, is_open = _seconds(*timing.groups()[4:]), [], True
        elif not line.strip():
            is_open = is_open and not text
        elif is_open:
            text.append(line.strip())
    yield pause, text


def subtitle_blocks(lines: Iterable[str]) -> Iterator[bytes]:
    """The text of each cue as a line."""
    cues = (" ".join(text) for _, text in timed_cues(lines) if text)
    yield "".join(_CUE_MARKUP.sub("", cue) + "\n" for cue in cues).encode()
