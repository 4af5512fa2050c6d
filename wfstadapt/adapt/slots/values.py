"""What fills a slot: a distribution over values, each of which is a sentence of its own."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Annotated, Self, TypedDict

import numpy as np

from wfstadapt._native import phrases
from wfstadapt._native.machines import Machine
from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.transducer import ARC, Fst
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.model import LanguageModel, PartReader, PartWriter, Record
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.prefix_tree import PrefixTree
from wfstadapt.lm.vocabulary import EOS, Vocabulary


class ValueGraph(LanguageModel):
    """A deterministic acceptor whose labels are word ids, sorted, and whose states sum to one."""

    kind = "graph"

    def __init__(self, fst: Fst, vocabulary: Vocabulary) -> None:
        self.fst = fst
        self.vocabulary = vocabulary

    @cached_property
    def machine(self) -> Machine:
        return phrases.acceptor(self.fst)

    def to_record(self, parts: PartWriter) -> Record:
        return {
            "vocabulary": parts.vocabulary(self.vocabulary),
            "start": self.fst.start,
            "final": parts.array(self.fst.final),
            "first_arc": parts.array(self.fst.first_arc),
            "arcs": parts.array(self.fst.raw_arcs),
        }

    @classmethod
    def from_record(cls, record: Record, parts: PartReader) -> Self:
        final, first_arc, arcs = (parts.array(record[x]) for x in ("final", "first_arc", "arcs"))
        fst = Fst(record["start"], final, first_arc, arcs.view(ARC))
        graph = cls(fst, parts.vocabulary(record["vocabulary"]))
        if not 0 <= fst.ilabel.min() <= fst.ilabel.max() < len(graph.vocabulary):
            raise ValueError("a slot's graph has a label that is no word")
        _ = graph.machine  # It checks the arrays.
        return graph


class ValueList(LanguageModel):
    """The values of a slot: the sentences of `values`, each as likely as its entry of `weights`.

    The weights of a value that is listed twice add up. `ValueList.of` makes one from strings.
    """

    kind = "list"

    def __init__(self, values: Corpus, weights: Float64s) -> None:
        if len(weights) != len(values) or not (np.isfinite(weights) & (weights > 0)).all():
            raise ValueError("each value needs a weight above 0")
        if not len(values) or (np.diff(values.offsets) == 1).any():
            raise InputError("a slot's list is empty, or has an empty value", "Give it some words.")
        self.values = values
        self.weights = weights
        self.vocabulary = values.vocabulary

    @classmethod
    def of(cls, values: Mapping[str, float] | Sequence[str]) -> Self:
        """A list of `values`: a mapping to their weights, or strings that are equally likely."""
        weights = list(values.values()) if isinstance(values, Mapping) else [1] * len(values)
        return cls(Corpus.from_sentences(values), np.array(weights, np.float64))

    @classmethod
    def mixed(cls, parts: Sequence[tuple["ValueList", float]]) -> Self:
        """One list from `parts`, each of which is a list and its share."""
        weights = [share * part.probabilities() for part, share in parts]
        return cls(Corpus.concatenate([part.values for part, _ in parts]), np.concatenate(weights))

    def probabilities(self) -> Float64s:
        """The weights, scaled to sum to one."""
        scaled = self.weights / self.weights.max()
        result: Float64s = np.maximum(scaled / scaled.sum(), 1e-300)
        return result

    @cached_property
    def _tree(self) -> PrefixTree:
        return PrefixTree.of(self.values)

    @property
    def size(self) -> int:
        """How many distinct values it has."""
        return len(np.unique(self._tree.end))

    @cached_property
    def graph(self) -> ValueGraph:
        """The prefix tree, with all its leaves as one state."""
        tree = self._tree
        ending = np.bincount(tree.end, self.probabilities(), len(tree))
        below = ending.copy()
        for level in reversed(tree.levels()):
            np.add.at(below, tree.parent[level], below[level].copy())
        inner = tree.inner_nodes()
        state = np.full(len(tree), len(inner))
        state[inner] = np.arange(len(inner))
        with np.errstate(divide="ignore"):
            final = np.append(np.log(below[inner]) - np.log(ending[inner]), 0)
        cost = np.log(below[tree.parent] / below)
        return ValueGraph(tree.acceptor(cost, state, final), self.vocabulary)

    @property
    def machine(self) -> Machine:
        return self.graph.machine

    def to_record(self, parts: PartWriter) -> Record:
        return {
            "vocabulary": parts.vocabulary(self.vocabulary),
            "tokens": parts.array(self.values.tokens),
            "weights": parts.array(self.weights),
        }

    @classmethod
    def from_record(cls, record: Record, parts: PartReader) -> Self:
        vocabulary, tokens = parts.vocabulary(record["vocabulary"]), parts.array(record["tokens"])
        if tokens.dtype != np.int32 or not 0 <= tokens.min() <= tokens.max() < len(vocabulary):
            raise ValueError("a slot's list has a number that is no word")
        if tokens[-1] != EOS:
            raise ValueError("a slot's list is cut short")
        return cls(Corpus(vocabulary, tokens), parts.array(record["weights"]))


Values = ValueList | ValueGraph | NgramModel


class StoredValues(TypedDict):
    """Each kind of `Values` has only its own of the optional fields."""

    kind: str
    model: int | None
    vocabulary: str | None
    tokens: str | None
    weights: str | None
    start: Annotated[int, "a state's number", lambda value: value < 2**31] | None
    final: str | None
    first_arc: str | None
    arcs: str | None


def values_record(values: Values, parts: PartWriter) -> Record:
    stored = parts.model(values) if isinstance(values, NgramModel) else values.to_record(parts)
    return {"kind": values.kind, **stored}


def values_from_record(record: Record, parts: PartReader) -> Values:
    if record["kind"] == ValueList.kind:
        return ValueList.from_record(record, parts)
    if record["kind"] == ValueGraph.kind:
        return ValueGraph.from_record(record, parts)
    if not isinstance(model := parts.model(record), NgramModel):
        raise TypeError(f"a model of kind '{model.kind}' cannot fill a slot")
    return model
