"""Which phones each letter of a lexicon's words stands for, by expectation maximisation.

A letter takes no phone, one, or a few: `box` is b:B o:AA x:K+S, and `she` is s:SH h: e:IY. Such a
pair is a graphone (Bisani and Ney, 2008). With one letter in each, all alignments of a word have
equally many graphones, so that none wins by being short.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from wfstadapt import progress
from wfstadapt.arrays import Float64s, Int64s
from wfstadapt.language.pronunciation.entries import Entry, Phones, sample

Graphone = tuple[str, Phones]

_ROUNDS = 10
_LETTERS_FOR_EM = 150_000
_MOST_PHONES_OF_A_LETTER = 8
# The rest, such as `w` and `mr` in English, are said in ways that their letters do not show.
_ALIGNABLE_SHARE = 0.99
# Of a graphone that EM did not see or gave up on.
_LEAST_PROBABILITY = 1e-6
# Beyond this, a product of such probabilities could underflow.
_LONGEST_WORD = 48
_WORDS_AT_ONCE = 2000
_LETTER_SHIFT = 32


def is_alignable(spelling: str, phones: Phones) -> bool:
    return len(spelling) <= _LONGEST_WORD and len(phones) <= _MOST_PHONES_OF_A_LETTER * len(
        spelling
    )


def _numbered(items: Sequence[Sequence[str]]) -> tuple[Int64s, Int64s]:
    """All the symbols as one array of numbers, and where each item starts in it."""
    ids: dict[str, int] = defaultdict(lambda: len(ids))
    symbols = np.fromiter(map(ids.__getitem__, chain.from_iterable(items)), np.int64)
    return symbols, np.cumsum([0, *map(len, items)])


class _Lattices:
    """All the alignments of each entry. Entries of one shape go through numpy together."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self._letters, self._letter_starts = _numbered([spelling for spelling, _ in entries])
        phones, self._phone_starts = _numbered([phones for _, phones in entries])
        self._shapes = np.stack([np.diff(self._letter_starts), np.diff(self._phone_starts)], 1)
        ratio = np.quantile(self._shapes[:, 1] / self._shapes[:, 0], _ALIGNABLE_SHARE)
        longest = int(np.clip(np.ceil(ratio), 2, _MOST_PHONES_OF_A_LETTER))
        self.phones_per_letter = len(phones) / len(self._letters)
        # runs[k][p] numbers the k phones from place p on. No two lengths share a number.
        self._runs = [np.zeros(len(phones) + 1, np.int64)]
        for k in range(longest):
            last = self._runs[-1]
            _, ids = np.unique(last[:-1] * (phones.max() + 1) + phones[k:], return_inverse=True)
            self._runs.append(ids + last.max(initial=0) + 1)

    def batches(self, chosen: Int64s) -> Iterator[tuple[Int64s, list[Int64s]]]:
        """Entries, and their arcs: `arcs[k][i, j, e]` is letter i with k phones from j on."""
        by_shape = defaultdict(list)
        for entry, shape in zip(chosen.tolist(), self._shapes[chosen].tolist(), strict=True):
            by_shape[tuple(shape)].append(entry)
        for (n, m), same in by_shape.items():
            if m > n * (len(self._runs) - 1):
                continue
            for start in range(0, len(same), _WORDS_AT_ONCE):
                batch = np.array(same[start : start + _WORDS_AT_ONCE])
                letters = self._letters[self._letter_starts[batch] + np.arange(n)[:, None, None]]
                places = self._phone_starts[batch] + np.arange(m + 1)[:, None]
                runs = [run[places[: m + 1 - k]] for k, run in enumerate(self._runs[: m + 1])]
                yield batch, [letters << _LETTER_SHIFT | run for run in runs]


def _forward(weights: list[Float64s], combine: np.ufunc) -> Float64s:
    """`[i, j, e]` is the weight of reading i letters and j phones of entry e."""
    letters, places, entries = weights[0].shape
    reached = np.zeros((letters + 1, places, entries))
    reached[0, 0] = 1
    for i in range(letters):
        for k, weight in enumerate(weights):
            after = reached[i + 1, k:]
            combine(after, reached[i, : places - k] * weight[i], out=after)
    return reached


def _posteriors(weights: list[Float64s]) -> list[Float64s]:
    before = _forward(weights, np.add)
    after = _forward([weight[::-1, ::-1] for weight in weights], np.add)[::-1, ::-1]
    before /= np.maximum(before[-1, -1], np.finfo(float).tiny)
    return [before[:-1, : w.shape[1]] * w * after[1:, k:] for k, w in enumerate(weights)]


def _best_lengths(weights: list[Float64s]) -> NDArray[np.intp]:
    """`[e, i]` is how many phones letter i has in the likeliest alignment of entry e."""
    best = _forward(weights, np.maximum)
    letters, places, size = weights[0].shape
    entries, place = np.arange(size), np.full(size, places - 1)
    lengths = np.empty((size, letters), np.intp)
    for i in reversed(range(letters)):
        ways = []
        for k, weight in enumerate(weights):
            start = np.maximum(place - k, 0)
            ways.append((place >= k) * best[i, start, entries] * weight[i, start, entries])
        # Ties, as between the two l of `ball`, must always fall the same way, despite rounding.
        lengths[:, i] = np.argmax(ways >= np.max(ways, axis=0) * (1 - 1e-9), axis=0)
        place -= lengths[:, i]
    return lengths


def _estimate(lattices: _Lattices, chosen: Int64s) -> tuple[Int64s, Float64s]:
    """The graphones' keys in rising order, and P(phones | letter) of each."""
    batches = [arcs for _, arcs in lattices.batches(chosen)]
    keys = np.unique(np.concatenate([np.unique(part) for arcs in batches for part in arcs]))
    batches = [[np.searchsorted(keys, part) for part in arcs] for arcs in batches]
    ids = np.concatenate([part.ravel() for arcs in batches for part in arcs])
    letters, probability = keys >> _LETTER_SHIFT, np.empty(len(keys))
    for arcs in batches:
        for k, part in enumerate(arcs):
            probability[part] = np.exp(-2 * abs(k - lattices.phones_per_letter))
    for _ in progress.track(range(_ROUNDS), "aligning letters and phones"):
        shares = [
            p.ravel() for arcs in batches for p in _posteriors([probability[a] for a in arcs])
        ]
        counts = np.bincount(ids, np.concatenate(shares), len(keys))
        probability = counts / np.maximum(np.bincount(letters, counts), 1e-300)[letters]
    kept = probability > _LEAST_PROBABILITY
    return keys[kept], probability[kept]


def align(entries: Sequence[Entry]) -> Iterator[list[Graphone]]:
    """The graphones of each entry, in no set order. Those with too many phones are left out.

    There must be entries, and each must be `is_alignable`.
    """
    lattices = _Lattices(entries)
    chosen = sample([spelling for spelling, _ in entries], _LETTERS_FOR_EM)
    keys, probability = _estimate(lattices, np.array(chosen))

    def weights_of(arcs: Int64s) -> Float64s:
        found = np.searchsorted(keys[:-1], arcs)
        return np.where(keys[found] == arcs, probability[found], _LEAST_PROBABILITY)

    for batch, arcs in lattices.batches(np.arange(len(entries))):
        ends = _best_lengths(list(map(weights_of, arcs))).cumsum(axis=1)
        for entry, stops in zip(batch.tolist(), ends.tolist(), strict=True):
            spelling, phones = entries[entry]
            runs = map(phones.__getitem__, map(slice, [0, *stops], stops))
            yield list(zip(spelling, runs, strict=False))
