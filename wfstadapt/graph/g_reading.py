"""A G turned back into the back-off model that it was compiled from.

A state's history is the shortest word sequence that leads to it from the unigram state, so a
breadth-first search meets the n-grams an order at a time, as the trie wants them.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from wfstadapt.arrays import Bools, Float32s, Float64s, Int32s, Int64s
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.fst.transducer import NO_STATE, Fst
from wfstadapt.formats.ngram.arrays import MAX_ORDER
from wfstadapt.graph.labels import GraphWords, graph_words
from wfstadapt.lm.io.file_arrays import refuse_huge_weights
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.trie import NO_NODE, ROOT, Trie, child_keys
from wfstadapt.lm.vocabulary import BOS, EOS, MISSING


class NotBackoffModel(InputError):
    """A valid graph of another kind, such as a grammar, a union or one with slots."""

    def __init__(self, reason: str) -> None:
        super().__init__(
            f"this graph is not a back-off n-gram model: {reason}",
            "Check that --words is its own table, or give the model that it was made from. "
            "As the --old model of rescore, any graph does.",
        )
        self.reason = reason


@dataclass(frozen=True, eq=False)
class _Graph:
    """A G with its conventions taken off. Costs are -ln."""

    start: int
    start_cost: float
    # For each state:
    final: Float32s
    backoff_target: Int32s
    backoff_cost: Float32s
    # For each word arc, in the order of their sources:
    source: Int32s
    word: Int32s
    cost: Float32s
    target: Int32s

    def only_backs_off(self) -> Bools:
        idle: Bools = (self.backoff_target != NO_STATE) & np.isinf(self.final)
        idle[self.source] = False
        return idle


def _refuse_if(faults: Bools, states: Int32s | Int64s, what: str) -> None:
    if faults.any():
        raise NotBackoffModel(f"state {states[faults.argmax()]} {what}")


def _plain_graph(fst: Fst, word: Int32s) -> _Graph:
    """Sort the arcs into words, back-off, sentence starts and sentence ends."""
    source, target, cost = fst.sources(), fst.target, fst.weight
    spoken = word != MISSING
    _refuse_if(spoken & (fst.ilabel != fst.olabel), source, "reads one symbol and writes another")
    is_end = (np.diff(fst.first_arc) == 0) & np.isfinite(fst.final)
    # Older recipes turn </s> arcs into epsilons. A model with no word backs off to such a state.
    ending = (word == EOS) | ((fst.ilabel == 0) & is_end[target] & spoken.any())
    _refuse_if(ending & ~is_end[target], source, "goes on after </s>")
    final = fst.final.copy()
    np.minimum.at(final, source[ending], cost[ending] + fst.final[target[ending]])

    start, start_cost = fst.start, 0.0
    if len(opening := np.flatnonzero(word == BOS)):
        _refuse_if(source[opening] != start, source[opening], "has <s> inside a sentence")
        if len(opening) > 1:
            raise NotBackoffModel("several arcs have <s>")
        # Where <s> leaves the unigram state, its weight is the -99 that stands for "never".
        is_alone = np.count_nonzero(source == start) == 1
        start, start_cost = int(target[opening[0]]), float(cost[opening[0]]) if is_alone else 0.0

    backing = np.flatnonzero(~spoken & ~ending)
    leaving = source[backing]
    _refuse_if(leaving[1:] == leaving[:-1], leaving, "has several arcs with no word")
    backoff_target = np.full(fst.states, NO_STATE, np.int32)
    backoff_cost = np.zeros(fst.states, np.float32)
    backoff_target[leaving], backoff_cost[leaving] = target[backing], cost[backing]
    ordinary = spoken & (word != BOS) & ~ending
    arcs = (source[ordinary], word[ordinary], cost[ordinary], target[ordinary])
    return _Graph(start, start_cost, final, backoff_target, backoff_cost, *arcs)


def _follow_backoff(graph: _Graph, states: Int32s, passable: Bools) -> tuple[Int32s, Float64s]:
    """Where backing off through passable states leads from each of `states`, and at what cost."""
    states, costs = states.copy(), np.zeros(len(states))
    moving = np.flatnonzero(passable[states])
    for _ in range(MAX_ORDER + 1):
        costs[moving] += graph.backoff_cost[states[moving]]
        states[moving] = graph.backoff_target[states[moving]]
        moving = moving[passable[states[moving]]]
        if not len(moving):
            return states, costs
    raise NotBackoffModel(f"backing off from state {states[moving[0]]} does not end")


def _without_idle_states(graph: _Graph) -> _Graph:
    """Pass over states that only back off, for free: some compilers add them for lost suffixes."""
    idle = graph.only_backs_off()
    [start], [cost] = _follow_backoff(graph, np.array([graph.start], np.int32), idle)
    graph = replace(graph, start=int(start), start_cost=graph.start_cost + float(cost))
    idle &= graph.backoff_cost == 0
    if not idle.any():
        return graph
    skip, _ = _follow_backoff(graph, np.arange(len(idle), dtype=np.int32), idle)
    skip = np.append(skip, np.int32(NO_STATE))
    return replace(graph, target=skip[graph.target], backoff_target=skip[graph.backoff_target])


def _as_log10(cost: Float32s | Float64s) -> Float32s:
    result: Float32s = (0 - cost / np.log(10)).astype(np.float32)
    return result


class _Search:
    """Gives each state that a sentence can reach its node, and builds the trie on the way."""

    def __init__(self, graph: _Graph, vocabulary_size: int) -> None:
        self.graph = graph
        start = np.array([graph.start], np.int32)
        [root], _ = _follow_backoff(graph, start, graph.backoff_target != NO_STATE)
        self.root = int(root)
        self.trie = Trie.of_words(vocabulary_size)
        self.node = np.full(len(graph.final), NO_NODE, np.int32)
        self.node[root] = ROOT
        # For each node, a level at a time: its cost, and the state that its arc enters.
        self.costs = [np.zeros(1, np.float32)]
        self.targets = [np.array([root], np.int32)]
        self._add_unigrams(vocabulary_size)
        while len(states := self._name_new_states()) or self._start_needs_an_order():
            if self.trie.order == MAX_ORDER:
                raise NotBackoffModel(f"its histories are longer than {MAX_ORDER - 1} words")
            keys, cost, target = self._ngrams_of(states)
            self.trie = self.trie.extended(keys)
            self.costs.append(cost)
            self.targets.append(target)

    def _start_needs_an_order(self) -> bool:
        return self.trie.order == 1 and self.graph.start_cost != 0

    def _ngrams_of(self, states: Int32s) -> tuple[Int64s, Float32s, Int32s]:
        """The sorted keys of what the states list, with their costs and targets."""
        graph = self.graph
        chosen = np.zeros(len(self.node), bool)
        chosen[states] = True
        arcs = np.flatnonzero(chosen[graph.source])
        ends = states[np.isfinite(graph.final[states])]
        source = np.concatenate([graph.source[arcs], ends])
        word = np.concatenate([graph.word[arcs], np.full(len(ends), EOS, np.int32)])
        keys = child_keys(self.node[source], word)
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        _refuse_if(keys[1:] == keys[:-1], source[order], "has two arcs with the same word")
        cost = np.concatenate([graph.cost[arcs], graph.final[ends]])
        target = np.concatenate([graph.target[arcs], np.full(len(ends), NO_STATE, np.int32)])
        return keys, cost[order], target[order]

    def _add_unigrams(self, vocabulary_size: int) -> None:
        words, cost, target = self._ngrams_of(np.array([self.root], np.int32))
        self.costs.append(np.full(vocabulary_size, np.inf, np.float32))
        self.targets.append(np.full(vocabulary_size, NO_STATE, np.int32))
        self.costs[1][words], self.targets[1][words] = cost, target
        self.costs[1][BOS], self.targets[1][BOS] = 99 * np.log(10), self.graph.start

    def _name_new_states(self) -> Int32s:
        """The states that the longest n-grams are the first to enter."""
        target = self.targets[-1]
        first = np.flatnonzero((target != NO_STATE) & (self.node[target] == NO_NODE))
        states = target[first]
        nodes = first + self.trie.level(self.trie.order).start
        self.node[states] = nodes
        _refuse_if(self.node[states] != nodes, states, "stands for several histories")
        _refuse_if(self.graph.backoff_target[states] == NO_STATE, states, "does not back off")
        return states

    def verify(self) -> None:
        """Each arc must enter the longest history that has a state, as the model would."""
        trie, named = self.trie, np.flatnonzero(self.node > ROOT)
        state = np.full(len(trie), NO_STATE, np.int32)
        state[self.node[named]], state[ROOT] = named, self.root
        suffix = trie.suffixes()
        for n in range(1, trie.order + 1):
            level = trie.level(n)
            state[level] = np.where(state[level] == NO_STATE, state[suffix[level]], state[level])
            wrong = (self.targets[n] != NO_STATE) & (self.targets[n] != state[level])
            _refuse_if(wrong, self.targets[n], "is entered by words that are not its history")
        wrong = self.graph.backoff_target[named] != state[suffix[self.node[named]]]
        _refuse_if(wrong, named, "does not back off to a shorter form of its history")

    def weights(self) -> tuple[Float32s, Float32s]:
        graph, named = self.graph, np.flatnonzero(self.node > ROOT)
        cost = np.concatenate(self.costs)
        backoff_cost = np.zeros(self.trie.histories, np.float32)
        backoff_cost[self.node[named]] = graph.backoff_cost[named]
        if graph.start_cost:
            # Every sentence leaves <s> once, by a bigram or by backing off.
            cost[slice(*self.trie.first_child[BOS + 1 : BOS + 3])] += graph.start_cost
            backoff_cost[BOS + 1] += graph.start_cost
        return _as_log10(cost), _as_log10(backoff_cost)


def _model_of(fst: Fst, labels: GraphWords) -> NgramModel:
    graph = _without_idle_states(_plain_graph(fst, labels.word_of[fst.olabel]))
    search = _Search(graph, len(labels.vocabulary))
    search.verify()
    model = NgramModel(labels.vocabulary, search.trie, *search.weights())
    refuse_huge_weights(model)
    return model


def ngram_from_g(fst: Fst, words: SymbolTable | None = None) -> NgramModel:
    """The model that gives each sentence the score that the graph's own model gave it.

    A history that was folded lists no word, so if it summed to one, its back-off weight was 1,
    which is what it gets here. Any other weight stays in the n-grams whose arcs took it on.

    Without `words`, the graph's own table is used. Raises NotBackoffModel for other graphs.
    """
    if fst.start == NO_STATE or not np.isfinite(fst.final).any():
        raise NotBackoffModel("it accepts no sentence")
    labels = graph_words(fst, words)
    try:
        return _model_of(fst, labels)
    except NotBackoffModel:
        # Text may hold `#1`, as in "the #1 hit".
        more = graph_words(fst, words, only_backoff_is_silent=True)
        if len(more.vocabulary) > len(labels.vocabulary):
            with suppress(NotBackoffModel):
                return _model_of(fst, more)
        raise
