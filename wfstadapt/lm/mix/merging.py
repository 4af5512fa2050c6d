"""Several back-off models merged into one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wfstadapt.arrays import Float32s, Float64s
from wfstadapt.lm.mix.weights import Weights, checked_weights
from wfstadapt.lm.ngram.children import ChildrenByHistory, for_children
from wfstadapt.lm.ngram.model import NgramModel, as_log10, probabilities, with_fixed_entries
from wfstadapt.lm.trie import ROOT, Trie
from wfstadapt.lm.vocabulary import Vocabulary


def stored_log10(probability: Float64s) -> Float32s:
    """A probability for each node of a trie, as a model holds them."""
    return with_fixed_entries(as_log10(probability))


def log10_on(trie: Trie, vocabulary: Vocabulary, model: NgramModel) -> Float32s:
    """The model's log10 P for each n-gram of another trie, backing off where it must."""
    own_id = vocabulary.ids_in(model.vocabulary)
    log10 = np.zeros(len(trie), np.float32)
    own_history = np.full(trie.histories, ROOT, np.int32)

    def look_up(children: ChildrenByHistory) -> None:
        nodes = children.nodes
        asked = children.spread(own_history[children.histories]), own_id.take(trie.word[nodes])
        if nodes.start < trie.histories:
            log10[nodes], own_history[nodes] = model.advance(*asked)
        else:
            log10[nodes] = model.log10_after(*asked)

    for n in range(1, trie.order + 1):
        for_children(trie, n, look_up)
    return log10


@dataclass(frozen=True, eq=False)
class SharedNgrams:
    """The n-grams that any component lists, and what each component gives them."""

    vocabulary: Vocabulary
    trie: Trie
    component_log10: Sequence[Float32s]

    @classmethod
    def of(cls, models: Sequence[NgramModel], vocabulary: Vocabulary) -> "SharedNgrams":
        parts = [(model.trie, model.vocabulary.ids_in(vocabulary)) for model in models]
        trie = Trie.union(len(vocabulary), parts)[0]
        return cls(vocabulary, trie, [log10_on(trie, vocabulary, model) for model in models])

    def merged(self, weights: Weights) -> NgramModel:
        """Each n-gram gets the mixture's probability; back-off weights share out the rest."""
        column = checked_weights(weights, len(self.component_log10))[:, None]
        return self.merged_by_history(np.broadcast_to(column, (len(column), self.trie.histories)))

    def merged_by_history(self, weights: Float64s) -> NgramModel:
        """`merged`, with a row of weights for each component and a column for each history."""
        mixed = np.empty(len(self.trie), np.float32)

        def mix(children: ChildrenByHistory) -> None:
            nodes = children.nodes
            total = np.zeros(nodes.stop - nodes.start)
            for row, log10 in zip(weights, self.component_log10, strict=True):
                total += children.spread(row[children.histories]) * probabilities(log10[nodes])
            mixed[nodes] = as_log10(total)

        for n in range(1, self.trie.order + 1):
            for_children(self.trie, n, mix)
        return NgramModel.normalized(self.vocabulary, self.trie, with_fixed_entries(mixed))
