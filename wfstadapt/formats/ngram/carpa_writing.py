"""The arrays of a trie as the records of a G.carpa, laid out just as Kaldi does it."""

from dataclasses import dataclass

import numpy as np

from wfstadapt.arrays import Float32s, Int32s, Int64s
from wfstadapt.formats.ngram.arrays import NgramArrays
from wfstadapt.formats.ngram.carpa import NO_RECORD, RECORD_HEAD, Carpa

# An entry holds twice the distance to a record, in 31 bits.
MAX_DISTANCE = 2**30 - 1


def _as_bits(log10: Float32s) -> Int32s:
    with np.errstate(over="ignore"):
        natural = np.multiply(log10, np.log(10), dtype=np.float64).astype(np.float32)
    bits: Int32s = natural.view(np.int32)
    return bits


def _sums_before(values: Int64s) -> Int64s:
    sums = np.zeros(len(values) + 1, np.int64)
    np.cumsum(values, out=sums[1:])
    return sums


@dataclass
class _Level:
    """The nodes of one length. Sizes are in entries of `states`."""

    nodes: slice
    first_child: Int32s
    """Counted from the start of the next level."""
    backoff: Float32s
    size: Int64s
    """Of each node's own record, or 0 if it has none."""
    span: Int64s
    """With the records of all its descendants, which follow it."""


def _levels(arrays: NgramArrays, labels: Int32s) -> list[_Level]:
    levels: list[_Level] = []
    for n in range(arrays.order, 0, -1):
        start, end = int(arrays.bounds[n]), int(arrays.bounds[n + 1])
        if levels:
            first_child = arrays.first_child[start : end + 1] - np.int32(end)
            backoff = arrays.backoff[start:end]
        else:
            first_child = np.zeros(end - start + 1, np.int32)
            backoff = np.zeros(end - start, np.float32)
        children = np.diff(first_child).astype(np.int64)
        has_record = labels >= 0 if n == 1 else (children > 0) | (backoff != 0)
        size = span = np.where(has_record, RECORD_HEAD + 2 * children, 0)
        if levels:
            span = size + np.diff(_sums_before(levels[0].span)[first_child])
        levels.insert(0, _Level(slice(start, end), first_child, backoff, size, span))
    return levels


def carpa_of_arrays(arrays: NgramArrays, labels: Int32s) -> Carpa:
    """`labels` has each word's label. A word with a negative one must be in no longer n-gram."""
    levels = _levels(arrays, labels)
    by_label = np.argsort(labels)
    starts = _sums_before(levels[0].span[by_label])
    states = np.empty(starts[-1], np.int32)
    places = np.empty(len(labels), np.int64)
    places[by_label] = starts[:-1]
    unigrams = np.full(labels.max() + 1, NO_RECORD, np.int64)
    unigrams[labels[labels >= 0]] = places[labels >= 0]

    far_entries, far_places = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for level, below in zip(levels, [*levels[1:], None], strict=True):
        counts, has_record = np.diff(level.first_child), level.size > 0
        heads = places[has_record]
        states[heads] = _as_bits(arrays.log10[level.nodes][has_record])
        states[heads + 1] = _as_bits(level.backoff[has_record])
        states[heads + 2] = counts[has_record]
        if below is None:
            break
        # From here on, siblings stand in the order of their labels.
        child_labels = labels[arrays.word[below.nodes]]
        keys = np.repeat(np.arange(len(counts), dtype=np.int64) << 32, counts) | child_labels
        by_label = np.argsort(keys, kind="stable")
        del keys
        first = level.first_child[:-1].astype(np.int64)
        at = np.repeat(places + RECORD_HEAD - 2 * first, counts)
        at += np.arange(0, 2 * len(at), 2)
        states[at] = child_labels[by_label]
        states[at + 1] = _as_bits(arrays.log10[below.nodes][by_label]) & ~1

        spans = below.span[by_label]
        inner = np.flatnonzero(spans)
        starts = _sums_before(spans)
        parents = np.repeat(np.arange(len(counts), dtype=np.int32), counts)[inner]
        distances = level.size[parents] + starts[inner] - starts[first[parents]]
        targets, links = places[parents] + distances, at[inner] + 1
        states[links] = 2 * np.minimum(distances, MAX_DISTANCE) + 1
        far_entries.append(links[distances > MAX_DISTANCE])
        far_places.append(targets[distances > MAX_DISTANCE])
        places = np.zeros(len(spans), np.int64)
        places[by_label[inner]] = targets

    links = np.concatenate(far_entries)
    in_file_order = np.argsort(links)
    states[links[in_file_order]] = -(2 * np.arange(len(links)) + 1)
    far = np.concatenate(far_places)[in_file_order]
    unknown, bos, eos = labels[:3].tolist()
    return Carpa(bos, eos, max(unknown, -1), arrays.order, states, unigrams, far)
