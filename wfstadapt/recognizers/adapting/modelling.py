"""The adapted language model of a recogniser, within its words and its limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from wfstadapt.adapt.domain import Adaptation, adapt_to_domain
from wfstadapt.adapt.domain.added_phrases import AddedPhrase
from wfstadapt.adapt.domain.texts import Texts
from wfstadapt.errors import StrPath, note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.graph.lang.new_words import Found, NewWords
from wfstadapt.graph.lang.unseen_words import with_unseen_words
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.component_scores import token_probabilities
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.mix.weights import em_weights
from wfstadapt.lm.model import LanguageModel, Record
from wfstadapt.lm.ngram import pruning
from wfstadapt.lm.ngram.model import NgramModel, backoff_form
from wfstadapt.lm.rules.case import TakesCase
from wfstadapt.lm.trie import ROOT, Trie
from wfstadapt.lm.vocabulary import EOS, UNK, Vocabulary
from wfstadapt.recognizers.adapting.new_words import Wanted, find_new_words
from wfstadapt.recognizers.recognizer import Recognizer
from wfstadapt.store.loading import load_language_model

GRAMMAR_WEIGHT = 0.5
# Tuning sentences that all fit a grammar do not show that nothing else will be said.
_MOST_GRAMMAR_WEIGHT = 0.99
_END_OF_SENTENCE = 0.1
_MOSTLY_UNKNOWN = 0.25


def any_words() -> NgramModel:
    """The base where there is none: every word is `<unk>`, which the search spells by itself."""
    vocabulary = Vocabulary()
    trie = Trie.of_words(len(vocabulary))
    log10 = np.full(len(trie), -np.inf, np.float32)
    log10[[ROOT, UNK + 1, EOS + 1]] = np.log10([1, 1 - _END_OF_SENTENCE, _END_OF_SENTENCE])
    return NgramModel(vocabulary, trie, log10, np.zeros(trie.histories, np.float32))


def knows_general_speech(model: LanguageModel | None) -> bool:
    """Not so `any_words` with some phrases added, whose perplexities tell nothing."""
    if model is None:
        return False
    return bool(10 ** model.token_log10(np.array([UNK, UNK], np.int32))[1] < _MOSTLY_UNKNOWN)


def load_for(recognizer: Recognizer, path: StrPath) -> LanguageModel:
    """A grammar takes the case of the recogniser's words."""
    model, words = load_language_model(path), recognizer.words()
    return model.in_case_of(words) if words and isinstance(model, TakesCase) else model


def _least(*limits: int | None) -> int | None:
    return min((limit for limit in limits if limit is not None), default=None)


@dataclass(frozen=True, eq=False)
class Limits:
    words: SymbolTable | None
    order: int | None
    size: int | None

    def applied_to(self, model: LanguageModel) -> NgramModel:
        ngrams = backoff_form(model)
        if self.order is not None and ngrams.order > self.order:
            trie = ngrams.trie.truncated(self.order)
            log10 = ngrams.log10[: len(trie)].copy()
            ngrams = NgramModel.normalized(ngrams.vocabulary, trie, log10)
        if self.words is not None:
            ngrams = pruning.restrict(ngrams, self.words.labels_of(ngrams.vocabulary) >= 0)
        if self.size is not None and sum(ngrams.sizes) > self.size:
            ngrams = pruning.prune(ngrams, size=self.size)
        return ngrams


@dataclass(frozen=True, eq=False)
class Domain:
    """What to adapt to, but for audio."""

    texts: Texts
    phrases: Sequence[AddedPhrase]
    grammars: Sequence[LanguageModel]
    grammar_weight: float | None


@dataclass(frozen=True, eq=False)
class Modelled:
    model: NgramModel
    found: Found
    limits: Limits
    to_texts: Adaptation | None
    """The step that took in the texts and lists, if there were any."""
    figures: Record
    grammar: LanguageModel | None
    """The base, if it is a grammar that nothing has changed; `model` is then its trigram form."""


def _wanted(base: LanguageModel, is_own: bool, domain: Domain) -> Wanted:
    corpora = domain.texts.corpora
    known = Vocabulary.union([base.vocabulary, *(text.vocabulary for text in corpora)])
    phrases = [phrase.words for phrase in domain.phrases]
    grammars = [*domain.grammars, *([base] if isinstance(base, TakesCase) else [])]
    named = chain(*phrases, *(grammar.vocabulary.words[EOS + 1 :] for grammar in grammars))
    text = Corpus.concatenate([*corpora, Corpus.from_sentences(phrases)])
    return Wanted(text, dict.fromkeys(named), None if is_own else backoff_form(base), known)


def _with_grammars(model: LanguageModel, domain: Domain) -> tuple[LanguageModel, float]:
    grammars = [backoff_form(grammar) for grammar in domain.grammars]
    together = Mixture(grammars, np.full(len(grammars), 1 / len(grammars)))
    weight = domain.grammar_weight
    if weight is None and (tune := domain.texts.tune) is not None:
        tuned = em_weights(token_probabilities([model, together], tune))[1]
        weight = min(float(tuned), _MOST_GRAMMAR_WEIGHT)
    weight = GRAMMAR_WEIGHT if weight is None else weight
    return Mixture([model, together], [1 - weight, weight]), weight


def adapted_model(
    recognizer: Recognizer,
    base: LanguageModel,
    is_own: bool,
    domain: Domain,
    new_words: NewWords,
    settings: Mapping[str, Any],
) -> Modelled:
    """`is_own` says that `base` came with the recogniser. `settings` are for `adapt_to_domain`."""
    found, words = find_new_words(recognizer, _wanted(base, is_own, domain), new_words)
    size = _least(settings.get("size"), recognizer.max_ngrams)
    limits = Limits(words, recognizer.max_order, size)
    order = settings.get("order")
    if limits.order and (asked := max(order or 0, backoff_form(base).order)) > limits.order:
        note(f"this recogniser takes n-grams of at most {limits.order} words, and not {asked}")
        base, order = Limits(None, limits.order, None).applied_to(base), _least(order, limits.order)
    model, to_texts, figures, texts = base, None, {}, domain.texts
    if texts.corpora or domain.phrases:
        usual = None if recognizer.gains_by_order else max(backoff_form(base).order, 3)
        fixed = {
            "order": order,
            "size": size,
            "max_order": _least(limits.order, usual),
            "add": domain.phrases,
        }
        to_texts = adapt_to_domain(
            base,
            texts.corpora,
            texts.tune,
            **{"auto": True, **settings, **fixed},
            words=words,
            sentence_weights=texts.sentence_weights,
            documents=texts.documents,
        )
        model = to_texts.model
    if domain.grammars:
        model, figures["grammar_weight"] = _with_grammars(model, domain)
    unseen = [word for word in (*found.words, *found.repeated) if word not in model.vocabulary]
    model = with_unseen_words(model, unseen, new_words.probability)
    is_whole = model is base and words is None and size is None
    grammar = base if is_whole and isinstance(base, TakesCase) else None
    return Modelled(limits.applied_to(model), found, limits, to_texts, figures, grammar)
