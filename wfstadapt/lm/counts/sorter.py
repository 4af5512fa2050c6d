"""Adding up more counted n-grams than memory holds: sorted runs on disk, and their merge."""

import os
import tempfile
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple

import numpy as np

from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.ngram.count_file import CountRows

_BLOCK_ROWS = 1 << 18
_LEAST_ROWS = 64
# While rows are sorted, they stand in memory twice, beside two arrays of row numbers.
_SORTING_FACTOR = 4


class _Run(NamedTuple):
    """Where sorted rows lie in the temporary file: all the words, and then all the counts."""

    offset: int
    n: int
    rows: int


class _RunReader:
    def __init__(self, file: IO[bytes], run: _Run, block_rows: int) -> None:
        self._file, self._run, self._block_rows = file, run, block_rows
        self._read = 0
        self.rows = CountRows(np.zeros((0, run.n), np.int32), np.zeros(0))

    @property
    def has_more(self) -> bool:
        return self._read < self._run.rows

    def refill(self) -> None:
        if not self.has_more or 2 * len(self.rows) > self._block_rows:
            return
        offset, n, total = self._run
        size = min(self._block_rows - len(self.rows), total - self._read)
        self._file.seek(offset + 4 * n * self._read)
        words = np.frombuffer(self._file.read(4 * n * size), np.int32)
        self._file.seek(offset + 4 * n * total + 8 * self._read)
        counts = np.frombuffer(self._file.read(8 * size), np.float64)
        self.rows = CountRows.concatenate([self.rows, CountRows(words.reshape(size, n), counts)])
        self._read += size

    def take_through(self, last: list[int] | None) -> CountRows:
        """The rows in hand up to and with `last`, or all of them."""
        end = len(self.rows)
        if last is not None:
            end = bisect_right(self.rows.ngrams, last, key=np.ndarray.tolist)
        taken, self.rows = self.rows[:end], self.rows[end:]
        return taken


class CountSorter:
    """Takes rows in any order and with repeats, and gives each length's back sorted and summed.

    It uses about `memory` bytes, which may be changed at any time; None is no limit. Close it to
    free the temporary file, which has no name and so goes with the process at the latest.
    """

    def __init__(self, memory: int | None = None, temp_dir: StrPath | None = None) -> None:
        self.memory = memory
        self._temp_dir = temp_dir
        self._file: IO[bytes] | None = None
        self._held: defaultdict[int, list[CountRows]] = defaultdict(list)
        self._held_bytes = 0
        self.runs: list[_Run] = []

    def close(self) -> None:
        self._held.clear()
        if self._file is not None:
            self._file.close()

    def add(self, rows: CountRows) -> None:
        if not len(rows):
            return
        self._held[rows.n].append(rows)
        self._held_bytes += rows.ngrams.nbytes + rows.counts.nbytes
        if self.memory is not None and self._held_bytes * _SORTING_FACTOR > self.memory:
            self._spill()

    def blocks(self, n: int) -> Iterator[CountRows]:
        """The n-grams of n words. Shorter ones may be added meanwhile."""
        if self._file is not None:
            self._spill()
            yield from self._merged(self._file, n)
        elif n in self._held:
            rows = CountRows.concatenate(self._held.pop(n)).summed()
            self._held[n] = [rows]
            yield from rows.pieces(_BLOCK_ROWS)

    @contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"a temporary file cannot be written here ({error.strerror or error})",
                "Name a folder with free space by --temp-dir.",
                path=self._temp_dir or tempfile.gettempdir(),
            ) from error

    def _spill(self) -> None:
        with self._explaining_failure():
            if self._file is None:
                self._file = tempfile.TemporaryFile(dir=self._temp_dir)  # noqa: SIM115
            for n in list(self._held):
                rows = CountRows.concatenate(self._held.pop(n)).summed()
                self.runs.append(_Run(self._file.seek(0, os.SEEK_END), n, len(rows)))
                self._file.write(rows.ngrams.data)
                self._file.write(rows.counts.data)
            self._file.flush()
        self._held_bytes = 0

    def _merged(self, file: IO[bytes], n: int) -> Iterator[CountRows]:
        runs = [run for run in self.runs if run.n == n]
        rows_at_once = min(_BLOCK_ROWS, (self.memory or 0) // (2 * _SORTING_FACTOR * (4 * n + 8)))
        readers = [_RunReader(file, run, _LEAST_ROWS + rows_at_once // len(runs)) for run in runs]
        while readers:
            for reader in readers:
                reader.refill()
            # No row still on disk comes before the least of the last rows in hand.
            last = min((r.rows.ngrams[-1].tolist() for r in readers if r.has_more), default=None)
            yield CountRows.concatenate([r.take_through(last) for r in readers]).summed()
            readers = [reader for reader in readers if reader.has_more or len(reader.rows)]
