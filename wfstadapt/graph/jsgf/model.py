"""A JSGF grammar as a language model."""

from collections.abc import Collection
from dataclasses import fields, replace
from functools import cached_property
from typing import Self, TypedDict

import numpy as np

from wfstadapt._native import rules
from wfstadapt._native.machines import Machine
from wfstadapt.errors import note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io.source import Source
from wfstadapt.formats.jsgf.linking import read_rules
from wfstadapt.formats.messages import listing
from wfstadapt.graph.grammar import Grammar
from wfstadapt.graph.jsgf.g import g_of
from wfstadapt.lm.context import Context
from wfstadapt.lm.model import LanguageModel, PartReader, PartWriter, Record
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.rules.automaton import EPSILON, Automaton
from wfstadapt.lm.rules.case import spellings_in
from wfstadapt.lm.rules.expansion import expand
from wfstadapt.lm.rules.ngrams import ngrams_of
from wfstadapt.lm.vocabulary import EOS, SPECIAL_WORDS, Vocabulary

# PocketSphinx's search looks no further back.
_BACK_OFF_ORDER = 3


class JsgfModel(LanguageModel):
    """Gives a sentence the sum of the probabilities of its parses, and 0 if it has none.

    After an impossible word it goes on as if it had joined one of its sentences midway, so that
    in a mixture it helps again from the next word that fits. `public` names the public rules.
    """

    kind = "jsgf"

    class Stored(TypedDict):
        vocabulary: str
        automaton: dict[str, str]
        public: list[str]

    def __init__(self, vocabulary: Vocabulary, automaton: Automaton, public: list[str]) -> None:
        self.vocabulary = vocabulary
        self.automaton = automaton
        self.public = public
        self._machine = rules.machine(automaton, len(vocabulary))

    @property
    def machine(self) -> Machine:
        return self._machine

    def in_case_of(self, known: Collection[str]) -> Self:
        """With its words spelled as in `known`. Those that become one add up."""
        words = self.vocabulary.words[len(SPECIAL_WORDS) :]
        spellings = spellings_in(words, known)
        changes = [f"{a} as {b}" for a, b in zip(words, spellings, strict=True) if a != b]
        if not changes:
            return self
        note(f"to match the other words' case, the grammar now spells {listing(changes, 3)}")
        vocabulary = Vocabulary(spellings)
        ids = np.append(vocabulary.ids([*SPECIAL_WORDS, *spellings]), np.int32(EPSILON))
        automaton = replace(self.automaton, word=ids[self.automaton.word])
        return type(self)(vocabulary, automaton, self.public)

    def grammar(self, words: SymbolTable) -> Grammar:
        model = self.in_case_of(words)
        return g_of(model.automaton, model.vocabulary, words)

    @cached_property
    def _ngrams(self) -> NgramModel:
        note(f"the grammar stands here as a {_BACK_OFF_ORDER}-gram model, which is less strict")
        return ngrams_of(self.automaton, self.vocabulary, _BACK_OFF_ORDER)

    def as_ngram(self) -> NgramModel:
        return self._ngrams

    def describe(self, context: Context | None = None) -> Record:
        automaton = self.automaton
        passes = automaton.visits[automaton.source] * automaton.probability
        return super().describe(context) | {
            "public_rules": self.public,
            "states": len(automaton.visits),
            "arcs": len(automaton.word),
            "mean_sentence_length": float(passes[~np.isin(automaton.word, (EPSILON, EOS))].sum()),
        }

    def to_record(self, parts: PartWriter) -> Record:
        return {
            "vocabulary": parts.vocabulary(self.vocabulary),
            "automaton": {name: parts.array(array) for name, array in vars(self.automaton).items()},
            "public": self.public,
        }

    @classmethod
    def from_record(cls, record: Record, parts: PartReader) -> Self:
        arrays = (parts.array(record["automaton"][field.name]) for field in fields(Automaton))
        return cls(parts.vocabulary(record["vocabulary"]), Automaton(*arrays), record["public"])


def read_jsgf(source: Source, words: SymbolTable | None = None) -> JsgfModel:
    """With `words`, the grammar takes their case."""
    rule_set = read_rules(source)
    model = JsgfModel(*expand(rule_set), [rule.name for rule in rule_set.public])
    return model if words is None else model.in_case_of(words)
