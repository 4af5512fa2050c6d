"""The words that a recogniser must gain, and their pronunciations."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from wfstadapt import progress
from wfstadapt.adapt.domain.adapting import unsayable_words
from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError, note
from wfstadapt.formats.fst.symbols import EPSILON, SymbolTable
from wfstadapt.formats.lists.lexicon import is_reserved
from wfstadapt.formats.messages import listing
from wfstadapt.graph.lang.g2p import AUTO
from wfstadapt.graph.lang.missing_words import Counts, MissingWords
from wfstadapt.graph.lang.new_words import Found, NewWords, OldLexicon, find_pronunciations
from wfstadapt.graph.lang.phones import POSITIONS, PhoneSet
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.model import NgramModel, probabilities
from wfstadapt.lm.vocabulary import EOS, Vocabulary
from wfstadapt.recognizers.ctc.kind import CtcRecognizer
from wfstadapt.recognizers.recognizer import Recognizer
from wfstadapt.search.saved import read_spellings

# A general model may have a hundred thousand more, and each can be heard in place of another.
_MOST_WORDS_OF_A_BASE = 5000


@dataclass(frozen=True, eq=False)
class Wanted:
    """Where words come from."""

    text: Corpus
    named: Collection[str]
    """Those of lists and grammars, which are taken however rare they are."""
    base: NgramModel | None
    """A general model that is not the recogniser's own."""
    known: Vocabulary
    """The words of the general model and of the texts."""


def _table(words: Iterable[str]) -> SymbolTable:
    return SymbolTable({EPSILON: 0}, "the recogniser's words").extended(words)


def _check_case(words: Vocabulary, mass: Float64s, known: SymbolTable, what: str) -> None:
    """Or else each of its words would be added a second time."""
    is_known = known.labels_of(words) >= 0
    lower, upper = (known.labels_of(map(case, words)) >= 0 for case in (str.lower, str.upper))
    is_word = np.arange(len(words)) > EOS
    if mass[is_word & ~is_known & (lower | upper)].sum() > mass[is_word].sum() / 2:
        raise InputError(
            f"most words of {what} are in another case than the recogniser's",
            "Change their case; for a text, add --normalize or give it as --documents.",
        )


def _lacking(wanted: Wanted, known: SymbolTable) -> Counts:
    counts = wanted.text.word_counts().astype(np.float64)
    _check_case(wanted.text.vocabulary, counts, known, "the text")
    lacking: dict[str, int | None] = dict(unsayable_words(wanted.text, known))
    if (base := wanted.base) is not None:
        mass = probabilities(base.log10[base.trie.level(1)])
        _check_case(base.vocabulary, mass, known, "the base")
        ids = np.flatnonzero(known.labels_of(base.vocabulary) < 0)
        ids = ids[ids > EOS]
        if len(ids) > _MOST_WORDS_OF_A_BASE:
            note(
                f"the recogniser lacks {len(ids)} words of the base, of which it gains at most the "
                f"{_MOST_WORDS_OF_A_BASE} likeliest"
            )
        for i in ids[np.argsort(-mass[ids], kind="stable")][:_MOST_WORDS_OF_A_BASE].tolist():
            lacking.setdefault(base.vocabulary[i], None)
    for word in wanted.named:
        if word not in known:
            lacking.setdefault(word, None)
    return {word: count for word, count in lacking.items() if not is_reserved(word)}


def _old_lexicon(recognizer: Recognizer, words: Collection[str]) -> OldLexicon:
    entries = list(recognizer.pronunciations())
    used = {phone for entry in entries for phone in entry.phones}
    # A phone may stand anywhere in a new word, whichever places it has in the old ones.
    placed = {phone[:-2] + mark for phone in used if phone[-2:] in POSITIONS for mark in POSITIONS}
    phones = PhoneSet(used | placed)
    return OldLexicon(words, phones, lambda: ((e.word, phones.unplaced(e.phones)) for e in entries))


def _spellings(recognizer: Recognizer, wanted: Wanted, sources: NewWords) -> Found:
    """For one that spells any word by itself, a lexicon gives more ways to do so."""
    if sources.g2p not in (None, AUTO):
        note("this recogniser spells words by itself, so --g2p does nothing")
    entries = []
    if isinstance(recognizer, CtcRecognizer) and sources.lexicons:
        known = {*wanted.known, *wanted.named}
        for path in sources.lexicons:
            entries += read_spellings(path, recognizer.tokens, known)
        entries = [entry for entry in entries if entry.word in known or not sources.only_missing]
    return Found(entries, MissingWords({}), [], list(dict.fromkeys(e.word for e in entries)), [])


@progress.stage("finding pronunciations")
def find_new_words(
    recognizer: Recognizer, wanted: Wanted, sources: NewWords
) -> tuple[Found, SymbolTable | None]:
    """What it gains, and all that it can then say: None if it spells any word by itself."""
    if (words := recognizer.words()) is None:
        return _spellings(recognizer, wanted, sources), None
    known = _table(words)
    lacking = _lacking(wanted, known)
    nothing = Found([], MissingWords(lacking), [], [], [])
    if not (lacking or sources.lexicons):
        return nothing, known
    if reason := recognizer.why_no_new_words:
        note(
            f"this recogniser cannot gain words or pronunciations: {reason.rstrip('.')}. It is "
            f"adapted with the words that it has, and without: {listing(lacking)}"
        )
        return nothing, known
    named = [word for word in wanted.named if word in lacking]
    found = find_pronunciations(_old_lexicon(recognizer, words), lacking, sources, named)
    return found, known.extended(found.words)
