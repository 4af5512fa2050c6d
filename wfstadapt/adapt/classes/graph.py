"""The compact G: the word-to-class maps composed with the class bigram's back-off G.

A forward class is a state. From it a branch symbol enters a backward class, whose one state lists
its words, and each word leads to the state of its own forward class. So G has an arc for each class
bigram and one for each word, where the word model has one for each pair of words. The branch
symbols keep a state's arcs apart, and keep determinisation from multiplying them out again.

An interpolated word model lies on top, and its n-grams carry the mixture's probabilities. Each of
its histories has two ways out: `#0` to the shorter history, and a branch symbol to its forward
class. An unlisted word so gets the larger of the mixture's two terms. One normalised arc to the
class would not do: where the class leaves little to unlisted words, that arc's weight is in the
thousands, and a decoder takes it for listed words too.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wfstadapt.adapt.classes.bigram import ClassBigram
from wfstadapt.arrays import Float32s, Int32s
from wfstadapt.formats.fst.symbols import BACKOFF, NO_LABEL, SymbolTable
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.graph.editing import arcs_of, input_sorted
from wfstadapt.graph.g import GTopology
from wfstadapt.graph.grammar import Grammar, branch_symbol
from wfstadapt.graph.openfst import from_openfst, import_pywrapfst, to_openfst
from wfstadapt.lm.ngram.model import NgramModel, as_log10, probabilities
from wfstadapt.lm.trie import Trie
from wfstadapt.lm.vocabulary import BOS, EOS

_COST_PER_LOG10 = -np.log(10)
# States of the class G. The forward classes follow, and then the word model's states.
_NO_HISTORY, _INSIDE_CLASS, _FIRST_FORWARD = 0, 1, 2


def _word_labels(model: ClassBigram, words: SymbolTable) -> Int32s:
    """Each word's label or NO_LABEL, with the checks and notes that every G gets."""
    trie = Trie.of_words(len(model.vocabulary))
    unigrams = NgramModel(model.vocabulary, trie, model.log10_on(trie), np.zeros(1, np.float32))
    topology = GTopology.of(unigrams, words)
    labels = np.full(len(model.vocabulary), NO_LABEL, np.int32)
    labels[topology.ngram - 1] = topology.fst.ilabel
    return labels


class _Acceptor:
    """Collects arcs and final weights, given as log10. Arcs with NO_LABEL are left out."""

    def __init__(self, states: int) -> None:
        self._final = np.full(states, np.inf, np.float32)
        self._sources: list[NDArray[np.integer]] = []
        self._arcs: list[NDArray[np.void]] = []

    def add(self, source: ArrayLike, label: ArrayLike, log10: ArrayLike, target: ArrayLike) -> None:
        source, label = np.broadcast_arrays(source, label)
        arcs = arcs_of(label, label, np.multiply(log10, _COST_PER_LOG10), target)
        kept = arcs["ilabel"] != NO_LABEL
        self._sources.append(np.broadcast_to(source, arcs.shape)[kept])
        self._arcs.append(arcs[kept])

    def end(self, states: NDArray[np.integer], log10: Float32s) -> None:
        self._final[states] = _COST_PER_LOG10 * log10

    def finished(self, start: int) -> Fst:
        sources, arcs = np.concatenate(self._sources), np.concatenate(self._arcs)
        return input_sorted(Fst.from_arcs(start, self._final, sources, arcs))


class _Builder:
    """The class G reads a backward class and then a token that names the next state.

    The maps turn the former into a branch symbol and the latter into a word. A class of one word
    needs neither, so its arcs read the word itself, which the maps let through.
    """

    def __init__(
        self, model: ClassBigram, word_model: NgramModel | None, words: SymbolTable
    ) -> None:
        self.model = model
        self.labels = _word_labels(model, words)
        self.backoff = words[BACKOFF]
        classes = len(model.transitions.vocabulary)
        self.said = np.flatnonzero(self.labels != NO_LABEL)
        self.sizes = np.bincount(model.backward[self.said], minlength=classes)
        self.shared = np.flatnonzero(self.sizes > 1)
        # One for each class of several words, and with a word model one that leads to the classes.
        symbols = len(self.shared) + (word_model is not None)
        self.branches = [branch_symbol(n + 1) for n in range(symbols)]
        self.words = words.extended(self.branches)
        self.first_class_token = self.words.next_label
        self.first_state_token = self.first_class_token + classes

        has_list = np.diff(model.transitions.trie.first_child[1:]) > 0
        self.class_state = np.where(has_list, _FIRST_FORWARD + np.arange(classes), _NO_HISTORY)
        self.first_unlisted = _FIRST_FORWARD + classes
        self.first_history = self.first_unlisted + classes
        if word_model is None:
            self.after_word = self.class_state[model.forward]
            self.g = _Acceptor(self.first_unlisted)
        else:
            self.suffix = word_model.trie.suffixes()
            self.state = self._states_after(word_model.trie)
            self.after_word = self.state[word_model.trie.level(1)]
            self.g = _Acceptor(self.first_history + word_model.trie.histories)

    def _states_after(self, trie: Trie) -> Int32s:
        """For each word n-gram. Words that list nothing share one state in each forward class."""
        state = np.full(len(trie), self.first_history, np.int32)
        state[trie.level(1)] = self.first_unlisted + self.model.forward
        for n in range(2, trie.order + 1):
            state[trie.parents(n)] = self.first_history + trie.parents(n)
            state[trie.level(n)] = state[self.suffix[trie.level(n)]]
        return state

    def add_classes(self) -> None:
        model, transitions = self.model, self.model.transitions
        trie, classes = transitions.trie, len(self.sizes)
        label, log10 = np.full(classes, NO_LABEL), np.zeros(classes)
        target = np.full(classes, _INSIDE_CLASS)
        label[self.shared] = self.first_class_token + self.shared
        alone = self.said[self.sizes[model.backward[self.said]] == 1]
        own = model.backward[alone]
        label[own], log10[own] = self.labels[alone], model.member_log10[alone]
        target[own] = self.after_word[alone]

        source = np.append(np.full(classes, _NO_HISTORY), self.class_state[trie.parents(2) - 1])
        entered, listed = trie.word[1:], transitions.log10[1:]
        self.g.add(source, label[entered], listed + log10[entered], target[entered])
        self.g.end(source[entered == EOS], listed[entered == EOS])
        own = np.flatnonzero(self.class_state != _NO_HISTORY)
        self.g.add(self.class_state[own], self.backoff, transitions.backoff[own + 1], _NO_HISTORY)
        states = np.unique(self.after_word)
        self.g.add(_INSIDE_CLASS, self.first_state_token + states, 0, states)

    def add_words(self, word_model: NgramModel, weight: float) -> None:
        trie = word_model.trie
        mixed = weight * probabilities(word_model.log10)
        longer = slice(trie.level(1).stop, None)
        mixed[longer] += (1 - weight) * probabilities(self.model.log10_on(trie)[longer])
        for n in range(1, trie.order + 1):
            level, source = trie.level(n), self.state[trie.parents(n)]
            word, log10 = trie.word[level], as_log10(mixed[level])
            self.g.add(source, self.labels[word], log10, self.state[level])
            self.g.end(source[word == EOS], log10[word == EOS])

        to_class = self.words[self.branches[-1]], np.log10(1 - weight)
        histories = 1 + np.flatnonzero(np.diff(trie.first_child[1:]))
        own, shorter = self.state[histories], self.state[self.suffix[histories]]
        self.g.add(own, self.backoff, word_model.backoff[histories], shorter)
        self.g.add(own, *to_class, self.class_state[self.model.forward[trie.word[histories]]])
        unlisted = self.first_unlisted + np.arange(len(self.class_state))
        self.g.add(unlisted, self.backoff, 0, self.first_history)
        self.g.add(unlisted, *to_class, self.class_state)

    def _maps(self) -> Fst:
        """State 0 lies between words, and state k inside the k-th class of several words."""
        model, inside = self.model, np.arange(1, len(self.shared) + 1)
        branches, others = np.split(self.words.labels_of(self.branches), [len(inside)])
        passed = np.concatenate([self.labels[self.said], [self.backoff], others])
        members = self.said[self.sizes[model.backward[self.said]] > 1]
        arcs = [
            arcs_of(passed, passed, 0, 0),
            arcs_of(branches, self.first_class_token + self.shared, 0, inside),
            arcs_of(
                self.labels[members],
                self.first_state_token + self.after_word[members],
                _COST_PER_LOG10 * model.member_log10[members],
                0,
            ),
        ]
        sources = np.append(
            np.zeros(len(passed) + len(inside), int),
            inside[np.searchsorted(self.shared, model.backward[members])],
        )
        final = np.array([0, *[np.inf] * len(inside)], np.float32)
        return Fst.from_arcs(0, final, sources, np.concatenate(arcs))

    def composed(self) -> Grammar:
        maps = to_openfst(self._maps()).arcsort("olabel")
        class_g = to_openfst(self.g.finished(int(self.after_word[BOS])))
        fst = from_openfst(import_pywrapfst().compose(maps, class_g).arcsort("ilabel"))
        arcs = fst.arcs.copy()
        arcs["olabel"] = np.where(np.isin(fst.ilabel, self.labels), fst.ilabel, 0)
        return Grammar(replace(fst, arcs=arcs), self.words, len(self.branches))


def compact_grammar(
    model: ClassBigram,
    words: SymbolTable,
    word_model: NgramModel | None = None,
    word_weight: float = 0.0,
) -> Grammar:
    """`word_model` has the same vocabulary, and lists the suffix of each of its n-grams."""
    builder = _Builder(model, word_model, words)
    builder.add_classes()
    if word_model is not None:
        builder.add_words(word_model, word_weight)
    return builder.composed()
