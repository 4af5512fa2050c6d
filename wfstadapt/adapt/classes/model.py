"""The fitted model: a multi-class bigram, alone or interpolated with a word model."""

from functools import cached_property
from typing import Self, TypedDict

import numpy as np

from wfstadapt._native.machines import Machine
from wfstadapt.adapt.classes.bigram import FIRST_CLASS, ClassBigram, class_name
from wfstadapt.adapt.classes.clustering import Direction
from wfstadapt.adapt.classes.expansion import MAX_BIGRAMS, expanded_trie
from wfstadapt.adapt.classes.graph import compact_grammar
from wfstadapt.adapt.classes.sizes import compact_arcs, expanded_arcs
from wfstadapt.adapt.drawing import INK, label_rows, open_plot
from wfstadapt.adapt.word_groups import members_of
from wfstadapt.errors import StrPath
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.lists.class_file import Member
from wfstadapt.graph.grammar import Grammar
from wfstadapt.lm.context import Context
from wfstadapt.lm.mix.merging import SharedNgrams, log10_on
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.model import LanguageModel, PartReader, PartWriter, Record
from wfstadapt.lm.ngram.model import NgramModel, backoff_form, probabilities
from wfstadapt.lm.trie import Trie

_CLASSES_SHOWN = 25
_WORDS_SHOWN = 8


class ClassModel(LanguageModel):
    """P = word_weight * the word model's + (1 - word_weight) * the class bigram's.

    Both have the same vocabulary. `settings` only records how it was fitted. `max_bigrams` bounds
    the word bigrams that the classes expand to in `as_ngram`.
    """

    kind = "classes"

    def __init__(
        self,
        bigram: ClassBigram,
        word_model: NgramModel | None = None,
        word_weight: float = 0.0,
        settings: Record | None = None,
        max_bigrams: int = MAX_BIGRAMS,
    ) -> None:
        if word_model is not None and word_model.vocabulary != bigram.vocabulary:
            raise ValueError("the word model has another vocabulary than the classes")
        if not (word_weight == 0 if word_model is None else 0 < word_weight < 1):
            raise ValueError("a word model needs a weight between 0 and 1")
        self.vocabulary = bigram.vocabulary
        self.bigram = bigram
        self.word_model, self.word_weight = word_model, word_weight
        self.settings = settings or {}
        self.max_bigrams = max_bigrams

    @property
    def _weights(self) -> list[float]:
        return [1 - self.word_weight, self.word_weight]

    @cached_property
    def machine(self) -> Machine:
        if self.word_model is None:
            return self.bigram.machine
        return Mixture([self.bigram, self.word_model], self._weights, self.vocabulary).machine

    def as_ngram(self) -> NgramModel:
        """Exact on each n-gram that it lists. With no word model and no cut, exact on all."""
        trie = expanded_trie(self.bigram, self.max_bigrams)
        if self.word_model is None:
            return SharedNgrams(self.vocabulary, trie, [self.bigram.log10_on(trie)]).merged([1])
        same = self.vocabulary.ids_in(self.vocabulary)
        trie = Trie.union(len(same), [(trie, same), (self.word_model.trie, same)])[0]
        terms = [self.bigram.log10_on(trie), log10_on(trie, self.vocabulary, self.word_model)]
        return SharedNgrams(self.vocabulary, trie, terms).merged(self._weights)

    def grammar(self, words: SymbolTable) -> Grammar:
        return compact_grammar(self.bigram, words, self.word_model, self.word_weight)

    def classes(self, direction: Direction) -> dict[str, list[Member]]:
        """Each class's words with their shares of it, the likeliest first."""
        classes = self.bigram.forward if direction == "forward" else self.bigram.backward
        shares = probabilities(self.bigram.unigram_log10) / self.bigram.shares(classes)[classes]
        return {
            class_name(number): [
                Member(self.vocabulary[word], float(shares[word]))
                for word in words[np.argsort(-shares[words], kind="stable")].tolist()
            ]
            for number, words in enumerate(members_of(classes, int(classes.max()) + 1))
            if number >= FIRST_CLASS and len(words)
        }

    def _main_classes(self, direction: Direction) -> list[Record]:
        """The classes that hold most probability besides their likeliest word's."""
        classes = self.bigram.forward if direction == "forward" else self.bigram.backward
        share = {class_name(n): float(p) for n, p in enumerate(self.bigram.shares(classes))}
        shared = [item for item in self.classes(direction).items() if len(item[1]) > 1]
        shared.sort(key=lambda item: share[item[0]] * (item[1][0].probability - 1))
        return [
            {
                "class": name,
                "probability": share[name],
                "size": len(members),
                "words": " ".join(member.word for member in members[:_WORDS_SHOWN]),
            }
            for name, members in shared[:_CLASSES_SHOWN]
        ]

    def figures(self) -> Record:
        """`describe` without its tables."""
        bigram, size = self.bigram, len(self.vocabulary)
        figures = {
            "words": size,
            **self.settings,
            "forward_classes": int(bigram.forward.max()) + 1 - FIRST_CLASS,
            "backward_classes": int(bigram.backward.max()) + 1 - FIRST_CLASS,
            "class_bigrams": bigram.transitions.sizes[1],
            "word_weight": self.word_weight,
        }
        if self.word_model is not None:
            figures["word_ngrams"] = self.word_model.sizes
        figures["compact_graph_arcs"] = compact_arcs(bigram, self.word_model)
        figures["expanded_graph_arcs"] = expanded_arcs(bigram, self.word_model)
        return figures

    def describe(self, context: Context | None = None) -> Record:
        return {
            "kind": self.kind,
            **self.figures(),
            "main_backward_classes": self._main_classes("backward"),
            "main_forward_classes": self._main_classes("forward"),
        }

    def draw(self, path: StrPath) -> None:
        rows = sorted(self._main_classes("backward"), key=lambda row: -row["probability"])
        with open_plot(path, len(rows), "The main backward classes") as axes:
            axes.barh(range(len(rows)), [100 * row["probability"] for row in rows], color=INK)
            label_rows(axes, [f"{row['words']} ({row['size']})" for row in rows])
            axes.set_xlabel("probability of the class (%)")

    class Stored(TypedDict):
        vocabulary: str
        forward: str
        backward: str
        member_log10: str
        transitions: LanguageModel
        word_model: LanguageModel | None
        word_weight: float
        settings: dict[str, object]
        max_bigrams: int

    def to_record(self, parts: PartWriter) -> Record:
        return {
            **self.bigram.stored(parts),
            "word_model": None if self.word_model is None else parts.model(self.word_model),
            "word_weight": self.word_weight,
            "settings": self.settings,
            "max_bigrams": self.max_bigrams,
        }

    @classmethod
    def from_record(cls, record: Record, parts: PartReader) -> Self:
        stored = record["word_model"]
        return cls(
            ClassBigram.from_stored(record, parts),
            None if stored is None else backoff_form(parts.model(stored)),
            float(record["word_weight"]),
            record["settings"],
            record["max_bigrams"],
        )
