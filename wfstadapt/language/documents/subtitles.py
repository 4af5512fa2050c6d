"""SRT and WebVTT."""

import html
import re
from collections.abc import Iterable, Iterator

from wfstadapt.formats.text.normalization import FULL_STOPS
from wfstadapt.formats.text.subtitles import timed_cues
from wfstadapt.language.spoken.segmentation import UNSPACED

_NOT_SAID = re.compile(r"<[^<>]*>|\{\\[^{}]*\}|\[[^\[\]]*\]|\([^()]*\)|[♪♫]")
_NEW_SPEAKER = re.compile(r"(?:[-\u2013\u2014](?![\d-])|>>+)\s*|[A-Z][A-Z .'\d]{1,24}:\s+(?=\D)")
_LONGEST_PAUSE = 2.0
_LONGEST_PARAGRAPH = 2000


def subtitle_paragraphs(lines: Iterable[str]) -> Iterator[str]:
    """Cues are joined until a pause or a new speaker. With no full stops, each stands alone."""
    cues = [
        (pause, [line.strip() for line in html.unescape(said).split("\n") if line.strip()])
        for pause, text in timed_cues(lines)
        if (said := _NOT_SAID.sub("", "\n".join(text))).strip()
    ]
    stops = sum(bool(re.search(f"[.!?{FULL_STOPS}]", "".join(text))) for _, text in cues)
    paragraph, last = "", ""
    for pause, text in cues:
        # Rolling captions repeat the line before.
        fresh = text[1:] if text[:1] == [last] and pause < 0.05 else text
        for i, line in enumerate(fresh):
            speaker = _NEW_SPEAKER.match(line)
            is_pause = pause > _LONGEST_PAUSE and not line.lstrip(".…")[:1].islower()
            is_long = len(paragraph) > _LONGEST_PARAGRAPH and paragraph.endswith(".")
            if speaker or (i == 0 and (is_pause or is_long or 10 * stops < len(cues))):
                yield paragraph
                paragraph = ""
            while speaker := _NEW_SPEAKER.match(line):
                line = line[speaker.end() :]
            is_unspaced = UNSPACED.match(paragraph[-1:]) and UNSPACED.match(line)
            paragraph += line if is_unspaced else f" {line}"
        last = text[-1] if text else last
    yield paragraph
