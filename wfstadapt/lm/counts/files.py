"""Counts from texts and count files, and count files from counts."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from wfstadapt import progress
from wfstadapt.errors import StrPath, error_context, note
from wfstadapt.formats.io.sink import open_sink
from wfstadapt.formats.lists.sentence_weights import read_sentence_weights
from wfstadapt.formats.ngram.count_file import (
    CountRows,
    is_count_file,
    looking_ahead,
    note_if_doubtful,
    write_count_rows,
)
from wfstadapt.formats.text.reading import AS_WRITTEN, TextOptions
from wfstadapt.lm.corpus import read_corpus, read_rows
from wfstadapt.lm.counts.counting import DEFAULT_ORDER, Counts, count_ngrams, count_weights
from wfstadapt.lm.counts.sums import CountSum
from wfstadapt.lm.trie import Trie, child_keys
from wfstadapt.lm.vocabulary import UNK, Vocabulary


@dataclass(frozen=True)
class CountOptions:
    """How to count inputs that are each a TEXT or a count file."""

    order: int | None = None
    """The longest n-grams. None is the order of the first count file, or 3 if all is text."""
    vocabulary: Vocabulary | None = None
    """If given, just these words are kept, and others count as `<unk>`."""
    text: TextOptions = AS_WRITTEN
    """How to read the inputs that are text."""
    expect: Literal["text", "either", "counts"] = "text"
    """Which inputs are read as count files: with `text` only those that clearly are, with `either`
    doubtful ones too, with `counts` all."""
    memory: int | None = None
    """Bytes that counting may take, beyond which it works on disk, in `temp_dir`."""
    temp_dir: StrPath | None = None
    """The folder for sorting on disk. None is the system's temporary folder."""

    @property
    def text_order(self) -> int:
        """The order to count to when no input is a count file."""
        return DEFAULT_ORDER if self.order is None else self.order

    def reading_order(self, paths: Sequence[StrPath]) -> list[tuple[int, bool]]:
        """Each input's place and whether it is a count file; one that sets the order is first."""
        kinds = [
            self.expect == "counts" or is_count_file(path, expected=self.expect == "either")
            for path in paths
        ]
        places = list(enumerate(kinds))
        if self.order is None and any(kinds):
            places.insert(0, places.pop(kinds.index(True)))
        return places


@contextmanager
def _summed(
    paths: Sequence[StrPath], options: CountOptions, weights: ArrayLike | None
) -> Iterator[CountSum]:
    scale = count_weights(np.ones(len(paths)) if weights is None else weights, len(paths), "inputs")
    with CountSum(options.order, options.vocabulary, options.memory, options.temp_dir) as total:
        inputs = options.reading_order(paths)
        if options.text != AS_WRITTEN and all(is_counts for _, is_counts in inputs):
            note("--where, --normalize and --text-column do nothing for count files")
        for i, is_counts in inputs:
            if is_counts:
                if options.expect == "either":
                    note_if_doubtful(paths[i])
                total.add_count_file(paths[i], scale[i])
            else:
                total.add_text(paths[i], scale[i], options.text)
        total.note_overrun()
        yield total


def _is_plain_job(
    paths: Sequence[StrPath], options: CountOptions, weights: ArrayLike | None
) -> bool:
    """Whether it is text alone, to be counted in one go."""
    if options.memory is not None or weights is not None:
        return False
    return not any(is_counts for _, is_counts in options.reading_order(paths))


def read_counts(
    paths: Sequence[StrPath], options: CountOptions | None = None, weights: ArrayLike | None = None
) -> Counts:
    """Return the summed counts of `paths`, each a TEXT or a count file, all in memory.

    `options` says how to count, and `weights` has a factor for each path.
    """
    with looking_ahead(paths):
        return _read_counts(paths, options or CountOptions(), weights)


def _read_counts(
    paths: Sequence[StrPath], options: CountOptions, weights: ArrayLike | None
) -> Counts:
    if _is_plain_job(paths, options, weights):
        corpus = read_corpus(paths, options.text, options.vocabulary)
        return count_ngrams(corpus, options.text_order, options.vocabulary)
    with _summed(paths, options, weights) as total:
        counts = _gathered(total)
        if counts is None:
            _add_missing(total)
            counts = _gathered(total)
    assert counts is not None
    _fill_missing(counts)
    return counts


def count_weighted_text(path: StrPath, weights: StrPath, options: CountOptions) -> Counts:
    """Count one TEXT in memory, with the file of a weight for each of its rows or lines."""
    _, corpus = read_rows(path, options.text, options.vocabulary)
    with error_context(weights):
        values = count_weights(read_sentence_weights(weights), len(corpus), "sentences")
    return count_ngrams(corpus, options.text_order, options.vocabulary, values)


def count_to_file(
    paths: Sequence[StrPath],
    output: StrPath,
    options: CountOptions | None = None,
    weights: ArrayLike | None = None,
) -> list[int]:
    """`read_counts` and then `write_counts`, but with no need to hold the result in memory."""
    options = options or CountOptions()
    with looking_ahead(paths):
        if _is_plain_job(paths, options, weights):
            return write_counts(read_counts(paths, options), output)
        with _summed(paths, options, weights) as total:
            return write_counts(total, output)


def write_counts(counts: Counts | CountSum, path: StrPath) -> list[int]:
    """Write `counts` to `path` in SRILM's text form. Returns the number of n-grams of each order.

    Every word comes first, in the order of its id and even if its count is 0, so that reading the
    file gives the same vocabulary.
    """
    vocabulary = counts.vocabulary
    word_counts = np.zeros(len(vocabulary))
    for rows in counts.blocks(1):
        word_counts[rows.ngrams[:, 0]] = rows.counts
    words = CountRows(np.arange(len(vocabulary), dtype=np.int32)[:, None], word_counts)
    sizes = [0] * counts.order

    def blocks() -> Iterator[CountRows]:
        yield words if word_counts[UNK] else words[UNK + 1 :]
        for n in range(2, counts.order + 1):
            yield from counts.blocks(n)

    def tallied() -> Iterator[CountRows]:
        for rows in progress.track(blocks(), "writing counts"):
            sizes[rows.n - 1] += len(rows)
            yield rows

    with open_sink(path) as sink:
        write_count_rows(tallied(), vocabulary.index, sink)
    return sizes


def _gathered(total: CountSum) -> Counts | None:
    """The sum as a trie, or None if some n-gram's prefix or suffix is missing."""
    vocabulary = total.vocabulary
    trie = Trie.of_words(len(vocabulary))
    values = [np.zeros(len(trie))]
    for rows in total.blocks(1):
        values[0][rows.ngrams[:, 0] + 1] = rows.counts
    for n in range(2, total.order + 1):
        keys = [np.zeros(0, np.int64)]
        for rows in progress.track(total.blocks(n), f"merging {n}-grams"):
            first, *middle, last = np.ascontiguousarray(rows.ngrams.T)
            parents = first + np.int32(1)
            for words in middle:
                parents = trie.find(parents, words)
            if (parents < 0).any():
                return None
            keys.append(child_keys(parents, last))
            values.append(rows.counts)
        keys = [np.concatenate(keys)]
        trie = trie.extended(keys.pop())
    counts = Counts(vocabulary, trie, np.concatenate(values))
    values.clear()
    for n in range(3, trie.order + 1):
        if (counts.suffix[trie.level(n)] < trie.bounds[n - 1]).any():
            return None
    return counts


def _add_missing(total: CountSum) -> None:
    for n in range(total.order, 2, -1):
        for rows in total.blocks(n):
            for shorter in (rows.ngrams[:, :-1], rows.ngrams[:, 1:]):
                total.add(CountRows(np.ascontiguousarray(shorter), np.zeros(len(rows))))


def _fill_missing(counts: Counts) -> None:
    """Give each n-gram with no count the least that the longer ones imply."""
    trie = counts.trie
    for n in range(trie.order, 1, -1):
        shorter = counts.level(n - 1)
        if shorter.all():
            continue
        start = trie.level(n - 1).start
        implied = [
            np.bincount(nodes - start, counts.level(n), len(shorter))
            for nodes in (trie.parents(n), counts.suffix[trie.level(n)])
        ]
        np.copyto(shorter, np.maximum(implied[0], implied[1]), where=shorter == 0)
