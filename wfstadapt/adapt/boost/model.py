"""A model with a bonus for each listed phrase that a sentence holds."""

from functools import cached_property

import numpy as np

from wfstadapt._native import phrases
from wfstadapt._native.machines import Machine
from wfstadapt.adapt.adjusted import adjusted
from wfstadapt.adapt.boost.phrases import Bonuses, Matcher, check_bonus
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.graph.grammar import Grammar, grammar_of
from wfstadapt.lm.context import Context
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.model import Adapter, LanguageModel, Record
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.vocabulary import EOS, MISSING, UNK, Vocabulary

# The cost of a listed word to which the model gives no probability, not even as <unk>.
RARE_WORD_COST = -float(np.log(1e-6))
# ARPA files write probability 0 as 1e-99.
_RULED_OUT = -float(np.log(1e-50))


class _Boost:
    """What all the boosted models of one adapter share."""

    def __init__(self, bonuses: Bonuses, vocabulary: Vocabulary) -> None:
        for bonus in bonuses.values():
            check_bonus(bonus)
        self.bonuses = dict(bonuses)
        listed = Corpus.from_sentences(bonuses).vocabulary
        self.vocabulary = Vocabulary.union([vocabulary, listed])
        self.matcher = Matcher.of(bonuses, self.vocabulary)
        favoured = Corpus.from_sentences(text for text, bonus in bonuses.items() if bonus > 0)
        self.favoured = favoured.vocabulary.words[EOS + 1 :]
        self.fallback = np.full(len(self.vocabulary), np.inf)
        self.fallback[self.vocabulary.ids(self.favoured)] = RARE_WORD_COST


class BoostedModel(LanguageModel):
    """Every whole occurrence earns its bonus, even inside or across another. It is not normalised.

    A listed word that the model lacks costs what `<unk>` does, or else RARE_WORD_COST.
    """

    kind = "boosted"

    def __init__(self, model: LanguageModel, boost: _Boost) -> None:
        self.model = model
        self.vocabulary = boost.vocabulary
        self._boost = boost

    @cached_property
    def machine(self) -> Machine:
        own_id = self.vocabulary.ids_in(self.model.vocabulary, self.model.stand_in)
        matcher, fallback = self._boost.matcher, self._boost.fallback
        return phrases.boost(
            self.model.machine, own_id, fallback, _RULED_OUT, matcher.fst, matcher.failure
        )

    def grammar(self, words: SymbolTable) -> Grammar:
        return self.boosted_grammar(grammar_of(self.model, words))

    def boosted_grammar(self, grammar: Grammar) -> Grammar:
        """The bonuses added to any G of the model."""
        from wfstadapt.adapt.boost.graph import with_bonuses, with_words

        # A word that the model lacks clears the history.
        log10 = self.model.token_log10(np.array([MISSING, UNK, EOS], np.int32))[1]
        cost = -float(np.log(10) * log10)
        grammar = with_words(
            grammar, self._boost.favoured, cost if cost <= _RULED_OUT else RARE_WORD_COST
        )
        return with_bonuses(grammar, self._boost.bonuses)

    def as_ngram(self) -> NgramModel:
        raise InputError("a boosted model has no back-off form", "Compile it to a G.fst instead.")

    def describe(self, context: Context | None = None) -> Record:
        return {**self.model.describe(context), "boosted_phrases": len(self._boost.bonuses)}


def boost(model: Adapter, bonuses: Bonuses) -> Adapter:
    """Return `model` with some phrases favoured; of an adapter, each model that it chooses.

    `bonuses` gives what each phrase takes off a sentence's cost (-ln P) each time that it occurs,
    from -100 to 100. A negative bonus makes a phrase less likely. The result is not normalised.
    """
    shared = _Boost(bonuses, model.vocabulary)
    return adjusted(model, lambda chosen: BoostedModel(chosen, shared))
