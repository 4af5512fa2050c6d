"""Telling the text of pages from their running headers and footers."""

import re
from collections import Counter
from collections.abc import Sequence

_EDGE_LINES = 3
_PAGE_NUMBER = re.compile(r"\W*(?:page )?(?:\d{1,4}|[ivx]{1,5})(?: ?(?:of|/) ?\d+)?\W*", re.I)
_AT_AN_END = re.compile(r"^(\d{1,4})\b|\b(\d{1,4})$")


def without_running_headers(pages: Sequence[Sequence[str]]) -> list[str]:
    """The pages' lines, less page numbers and what many pages repeat at their top or foot."""

    def key(line: str) -> str:
        return re.sub(r"\d+", "0", " ".join(line.split()))

    filled = [[i for i, line in enumerate(page) if line.strip()] for page in pages]
    repeats = Counter(
        text
        for page, rows in zip(pages, filled, strict=True)
        for text in {key(page[i]) for i in rows[:_EDGE_LINES] + rows[-_EDGE_LINES:]}
    )
    # Odd and even pages may differ, and a chapter's title runs for only a few.
    enough = min(max(2, (len(pages) + 1) // 2), 4)

    # A header whose words change still counts the pages.
    def offsets(number: int, line: str) -> set[int]:
        return {int(start or end) - number for start, end in _AT_AN_END.findall(line.strip())}

    counted = Counter(
        offset
        for number, (page, rows) in enumerate(zip(pages, filled, strict=True))
        if rows
        for offset in offsets(number, page[rows[0]]) | offsets(number, page[rows[-1]])
    )
    numbering = {offset for offset, times in counted.items() if times >= max(3, len(pages) / 3)}

    def is_running(line: str) -> bool:
        is_sentence = line.rstrip().endswith((".", "?", "!", "\u3002"))
        needed = max(enough, 0.9 * len(pages)) if is_sentence else enough
        return repeats[key(line)] >= needed or _PAGE_NUMBER.fullmatch(line) is not None

    lines: list[str] = []
    for number, (page, body) in enumerate(zip(pages, filled, strict=True)):
        for edge, rest in ((0, slice(1, None)), (-1, slice(-1))):
            if len(body) > 1 and offsets(number, page[body[edge]]) & numbering:
                body = body[rest]
            for _ in range(_EDGE_LINES):
                if len(body) > 1 and is_running(page[body[edge]]):
                    body = body[rest]
        lines += page[body[0] : body[-1] + 1] if body else []
    return lines
