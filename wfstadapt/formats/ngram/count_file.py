"""Count files in SRILM's text form: an n-gram, a tab and a count on each line."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from wfstadapt._native import count_rows
from wfstadapt._native.words import WordIndex
from wfstadapt.arrays import Float64s, Int32s
from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.io.encodings import utf8_blocks
from wfstadapt.formats.io.source import Source, open_source
from wfstadapt.formats.io.streams import is_pipe, recording_of, rereading
from wfstadapt.parallel import ordered_map

# Far beyond any real count, and far from where sums overflow.
MAX_COUNT = 1e18

_PRINTED_AT_ONCE = 1 << 14
# Far more than the first block of any compressed file.
_LOOK_AHEAD_BYTES = 4 << 20
_LAST_NUMBER = re.compile(rb"\S([ \t]+)[-+]?[0-9.][-+0-9.,eE]*\s*$")


@dataclass(frozen=True, eq=False)
class CountRows:
    """N-grams of one length as rows of word ids, and the count of each."""

    ngrams: Int32s
    counts: Float64s

    @classmethod
    def concatenate(cls, parts: Sequence["CountRows"]) -> "CountRows":
        return cls(
            np.concatenate([part.ngrams for part in parts]),
            np.concatenate([part.counts for part in parts]),
        )

    @property
    def n(self) -> int:
        return int(self.ngrams.shape[1])

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, rows: slice) -> "CountRows":
        return CountRows(self.ngrams[rows], self.counts[rows])

    def pieces(self, size: int) -> Iterator["CountRows"]:
        return (self[start : start + size] for start in range(0, len(self), size))

    def summed(self) -> "CountRows":
        """Sorted, with each n-gram once."""
        words, counts, kept = count_rows.summed(self.ngrams.ravel(), self.counts, self.n)
        return CountRows(words.reshape(-1, self.n), counts)[:kept]


def looking_ahead(paths: Sequence[StrPath]) -> AbstractContextManager[None]:
    """In the block, `is_count_file` may look into the pipes among `paths` before they are read."""
    # One program may feed named pipes in turn, and would wait for ever on the first.
    named = [p for p in paths if is_pipe(p) and not str(p).startswith(("-", "/dev/", "/proc/"))]
    return rereading((p for p in paths if len(named) < 2 or p not in named), _LOOK_AHEAD_BYTES)


def is_count_file(path: StrPath, *, expected: bool = False) -> bool:
    """Whether most of its first lines end in a tab and a number, with no table header above.

    Where counts are `expected`, a space may stand for the tab, and a pipe outside `looking_ahead`
    is taken to hold counts.
    """
    if not Path(path).is_file() and not recording_of(path):
        return expected and not Path(path).is_dir()
    with open_source(path) as source:
        # Without its zero bytes, UTF-16 shows its tabs and digits too.
        head = source.peek(1 << 16).replace(b"\0", b"")
    lines = [line for line in head.splitlines() if line.strip()][:200]
    if not lines or (not _LAST_NUMBER.search(lines[0][-99:]) and b"text" in lines[0].lower()):
        return False
    gaps = [found[1] for line in lines if (found := _LAST_NUMBER.search(line[-99:]))]
    return 2 * sum(expected or b"\t" in gap for gap in gaps) > len(lines)


def note_if_doubtful(path: StrPath) -> None:
    """Spoken digits, or sentences such as "gate 12", look like counts that have no tabs."""
    if (Path(path).is_file() or recording_of(path)) and not is_count_file(path):
        note(
            f"{path} was taken for a count file, since its lines end in numbers. "
            "If it is text, pass it through `wfstadapt count` first"
        )


class CountReader:
    """The n-grams of up to `order` words, in the file's order. New words go into `index`."""

    def __init__(self, source: Source, index: WordIndex, order: int) -> None:
        self._source, self._index, self._order = source, index, order
        self.longest = 0
        """The words in the longest n-gram so far, be it above the order or not."""

    def __iter__(self) -> Iterator[CountRows]:
        line, crossing = 1, 0
        for block in utf8_blocks(self._source, plain_spaces=False):
            levels, longest, left_out = count_rows.scan(
                block, line, self._index, self._order, MAX_COUNT
            )
            line += block.count(b"\n")
            crossing += left_out
            self.longest = max(self.longest, longest)
            for n, (words, counts) in enumerate(levels, 1):
                if len(counts):
                    yield CountRows(words.reshape(-1, n), counts)
        if not self.longest:
            raise InputError("the count file is empty", "Make it again with `wfstadapt count`.")
        if crossing:
            note(f"{self._source.name}: left out {crossing} n-grams that cross a sentence's edge")


def write_count_rows(blocks: Iterable[CountRows], index: WordIndex, sink: IO[bytes]) -> None:
    def lines(rows: CountRows) -> bytes:
        return count_rows.lines(index, rows.ngrams.ravel(), rows.counts, rows.n)

    pieces = (piece for block in blocks for piece in block.pieces(_PRINTED_AT_ONCE))
    for text in ordered_map(lines, pieces):
        sink.write(text)
