"""From counts to a back-off model: the part that all smoothing methods share.

For a word w after a history h, with h' being h without its first word:

    P(w | h) = (count - taken) / (total + added) + share * backoff(h) * P(w | h')

The method says what is taken and added. `share` is 1 if it interpolates, and otherwise the
probability that "h w" is unseen. backoff(h) makes the sum 1.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from wfstadapt import progress
from wfstadapt._native.arpa import return_free_memory
from wfstadapt.arrays import Bools, Float64s
from wfstadapt.errors import InputError, note
from wfstadapt.lm.counts.counting import Counts
from wfstadapt.lm.ngram.children import ChildrenByHistory, history_runs
from wfstadapt.lm.ngram.cutoffs import listed_nodes, only_listed
from wfstadapt.lm.ngram.model import NgramModel, as_log10, with_fixed_entries
from wfstadapt.lm.ngram.smoothing import Discounts, Smoothing, mapper_for, presence, smoothing_named
from wfstadapt.lm.vocabulary import BOS, UNK

# With less probability than this on unseen words, a history has seen every word.
_NO_ROOM = 1e-9


def estimate(
    counts: Counts,
    smoothing: str = "kn",
    *,
    closed: bool = False,
    cutoffs: Sequence[float] = (),
    discounts: Sequence[ArrayLike] | None = None,
    quiet: bool = False,
) -> NgramModel:
    """Return the back-off model of `counts`.

    `smoothing` is `kn` (modified Kneser-Ney), `katz` or `wb` (Witten-Bell). A `closed` model gives
    `<unk>` no probability. An n-gram whose count is at most its order's entry in `cutoffs` is left
    out; the last entry serves higher orders too. `discounts` lists, for each order, what to take
    from a count of 1, 2 and so on, in place of what these counts would give. `quiet` drops the note
    that the discount formula failed.
    """
    method = smoothing_named(smoothing)(counts)
    if not method.levels[0].any():
        raise InputError("there is nothing to train on", "Give text with at least one word.")
    chosen = _own_discounts(method, quiet) if discounts is None else _checked(method, discounts)
    listed = listed_nodes(counts, cutoffs, closed)
    return only_listed(_Estimator(method, chosen, listed, closed).run(), listed)


def find_discounts(
    counts: Counts, smoothing: str = "kn", *, quiet: bool = False
) -> list[Discounts]:
    """For each order, what the method takes from a count of 1, 2 and so on.

    The last entry serves all larger counts. Katz's ratio d_r is `1 - discounts[r - 1] / r`.
    """
    return _own_discounts(smoothing_named(smoothing)(counts), quiet)


def _own_discounts(method: Smoothing, quiet: bool) -> list[Discounts]:
    found = method.discounts()
    failed = [n for n, d in enumerate(found, 1) if d is None and len(method.levels[n - 1])]
    if failed and not quiet:
        note(
            f"the counts are too few or too regular to give {method.title} discounts for "
            f"order{'s' * (len(failed) > 1)} {', '.join(map(str, failed))}, so fixed ones are "
            f"used ({', '.join(f'{amount:g}' for amount in method.fallback)})"
        )
    return [np.array(method.fallback) if discounts is None else discounts for discounts in found]


def _checked(method: Smoothing, given: Sequence[ArrayLike]) -> list[Discounts]:
    discounts = [np.asarray(amounts, np.float64).ravel() for amounts in given]
    if len(discounts) < method.counts.order or not all(map(method.accepts, discounts)):
        raise InputError(
            f"these discounts do not suit {method.title} smoothing of order {method.counts.order}",
            "Give a list for each order, with each discount between 0 and its count.",
        )
    return discounts


class _Estimator:
    """Fills in a model, order by order. Unlisted n-grams get just what back-off gives them."""

    def __init__(
        self, method: Smoothing, discounts: list[Discounts], listed: Bools, closed: bool
    ) -> None:
        self.method, self.discounts, self.listed, self.closed = method, discounts, listed, closed
        self.counts, self.trie = method.counts, method.counts.trie
        self.log10 = np.zeros(len(self.trie), np.float32)
        self.backoff = np.zeros(self.trie.histories, np.float32)
        # Of the last order and this one, unrounded: back-off weights divide by small differences.
        self.shorter = self.probability = np.empty(0)

    def run(self) -> NgramModel:
        with progress.task("estimating", len(self.trie)) as advance:
            for n in range(1, self.trie.order + 1):
                self.shorter = self.probability
                self.probability = np.empty(self.trie.sizes[n - 1] if n < self.trie.order else 0)
                return_free_memory(self.trie.sizes[n - 1])
                blocks = history_runs(self.trie, n)
                for done in mapper_for(self.counts)(partial(self._fill, n), blocks):
                    advance(done)
                self.method.levels[n - 1] = np.empty(0)  # Nothing reads them again.
        self.backoff[0] = 0
        log10 = with_fixed_entries(self.log10)
        return NgramModel(self.counts.vocabulary, self.trie, log10, self.backoff)

    def _uniform(self) -> Float64s:
        predicted = self.listed[self.trie.level(1)].astype(np.float64)
        predicted[BOS] = 0
        predicted[UNK] = not self.closed
        predicted /= predicted.sum()
        return predicted

    def _lower(self, n: int, nodes: slice) -> Float64s:
        places = np.subtract(self.counts.suffix[nodes], self.trie.level(n - 1).start, dtype=np.intp)
        lower: Float64s = self.shorter.take(places, mode="clip")
        return lower

    def _fill(self, n: int, histories: slice) -> int:
        """Estimate the n-grams of these histories, and say how many there are."""
        children = ChildrenByHistory(self.trie, histories)
        nodes, history_sum, spread = children.nodes, children.sum, children.spread
        start = self.trie.level(n).start
        places = slice(nodes.start - start, nodes.stop - start)
        counts = self.method.levels[n - 1][places].astype(np.float64, copy=False)
        if self.closed:
            counts = np.where(self.trie.word[nodes] == UNK, 0, counts)
        totals = history_sum(counts)
        taken, added = self.method.reserve(counts, totals, history_sum, self.discounts[n - 1])
        listed = self.listed[nodes]
        np.copyto(taken, counts, where=~listed)
        totals += added
        backoff = (history_sum(taken) + added) / totals

        lower = self._uniform() if n == 1 else self._lower(n, nodes)
        if not self.method.interpolates:
            covered = lower * presence(counts) * listed
            room = 1 - history_sum(covered)
            # With no unseen word to give the rest to, the seen ones share it.
            has_room = room > _NO_ROOM
            lower -= covered * spread(has_room)
            backoff /= np.where(has_room, room, 1)
        probability = (counts - taken) / spread(totals) + spread(backoff) * lower

        self.log10[nodes] = as_log10(probability)
        self.backoff[histories] = np.log10(backoff)
        if n < self.trie.order:
            self.probability[places] = probability
        return len(counts)
