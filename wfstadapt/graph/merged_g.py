"""The merged G of a mixture, under any weights."""

from dataclasses import replace

import numpy as np

from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.graph.g import GTopology, compile_g
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.mix.weights import Weights
from wfstadapt.lm.trie import NO_NODE, ROOT


class MergedG:
    """The merged G of `mixture`, labelled by the symbol table `words`, for quick reweighting.

    It keeps the states and arcs, which no weight affects, beside each component's probabilities.
    """

    def __init__(self, mixture: Mixture, words: SymbolTable) -> None:
        count = len(mixture.components)
        self._mixture = mixture.premerged()
        self._words = words
        evenly = self._mixture.reweighted([1 / count] * count).as_ngram()
        self._topology = topology = GTopology.of(evenly, words)
        trie = topology.trie
        # A merge gives a back-off weight only to a history that lists a word. Unless the table
        # lacks words, none of those is folded, and each weight of G is just one of the model's.
        self._folds_weights = np.diff(trie.first_child)[topology.state < 0].any()
        arcs = np.where(topology.left == ROOT, topology.ngram, len(trie) + topology.left)
        self._arc_places = arcs.astype(np.intp)

    def weighted(self, weights: Weights) -> Fst:
        """The G under `weights`, one for each component. A 0 drops arcs, and is slower."""
        merged, topology = self._mixture.reweighted(weights).as_ngram(), self._topology
        if merged.trie is not topology.trie:
            return compile_g(merged, self._words)
        if self._folds_weights:
            return topology.weighted(merged.log10, merged.backoff)
        costs = np.concatenate([merged.log10, merged.backoff])
        costs *= np.float32(-np.log(10))
        # Plain numbers are copied many times as fast as records.
        arcs = topology.fst.raw_arcs.copy().view(topology.fst.arcs.dtype)
        arcs["weight"] = costs.take(self._arc_places)
        ends = topology.final_ngram
        final = np.where(ends == NO_NODE, np.float32(np.inf), costs.take(ends))
        return replace(topology.fst, arcs=arcs, final=final)
