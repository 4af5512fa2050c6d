"""Guessing how words are said, from a lexicon of other words."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, partial, reduce
from itertools import chain, islice

from wfstadapt import progress
from wfstadapt.errors import InputError, StrPath
from wfstadapt.language.pronunciation.acronyms import Acronyms
from wfstadapt.language.pronunciation.alignment import is_alignable
from wfstadapt.language.pronunciation.cache import cached_models
from wfstadapt.language.pronunciation.entries import (
    Guesses,
    Phones,
    equally,
    joined,
    normalized,
    read_entries,
    sample,
)
from wfstadapt.language.pronunciation.joint_model import PATHS, JointModel
from wfstadapt.language.pronunciation.positions import Positions
from wfstadapt.language.pronunciation.spelling import Spelling, StandIns, is_marker
from wfstadapt.language.pronunciation.stems import Stems, clitic_stem

# This bounds the time of learning. CMUdict has a million.
_MOST_LETTERS = 1_200_000
_LONGEST_WORD = 100

Pairs = Iterable[tuple[str, Sequence[str]]]


class Pronouncer:
    """Guesses pronunciations in the language and phones of `lexicon`.

    That is a lexicon file, or pairs of a word and its phones. Phones may have Kaldi's position
    marks, or be the numbers of such phones as strings; the guesses then have them too. The model
    is learned when it is first needed, and kept in the user's cache folder. `extra` is more such
    pairs, which are known and serve as stems but cause no new learning.
    """

    def __init__(self, lexicon: StrPath | Pairs, extra: Pairs = ()) -> None:
        if isinstance(lexicon, str | os.PathLike):
            lexicon = read_entries(lexicon)
        entries = [(w, tuple(phones)) for w, phones in lexicon if phones and not is_marker(w)]
        if not entries:
            raise InputError("there is no word to learn from", "Give lines such as 'word W ER D'.")
        self._spelling = Spelling([word for word, _ in entries])
        self._positions = Positions([phones for _, phones in entries])
        self._learned = self._indexed(entries)
        self._lexicon = self._learned | self._indexed(extra)

    def _indexed(self, entries: Pairs) -> dict[str, tuple[Phones, ...]]:
        lexicon: dict[str, tuple[Phones, ...]] = {}
        for word, marked in entries:
            spelling, phones = self._spelling.of(word), self._positions.without(tuple(marked))
            if spelling and phones and phones not in (variants := lexicon.get(spelling, ())):
                lexicon[spelling] = (*variants, phones)
        return lexicon

    @cached_property
    def _examples(self) -> list[str]:
        spellings = sorted(self._learned)
        return [spellings[i] for i in sample(spellings, _MOST_LETTERS)]

    @cached_property
    def _acronyms(self) -> Acronyms:
        return Acronyms(self._learned)

    @cached_property
    def _stems(self) -> Stems:
        return Stems(self._lexicon, self._examples)

    @cached_property
    def _model(self) -> JointModel:
        entries = ((word, phones) for word in self._examples for phones in self._learned[word])
        usable = [e for e in entries if is_alignable(*e) and e not in self._acronyms.entries]
        if not usable:
            cause = "the lexicon's words have too many phones for their letters"
            raise InputError(cause, "Give lines such as 'word W ER D'.")
        return JointModel(*cached_models(usable))

    def _from_letters(self, spellings: set[str], paths: int) -> dict[str, Guesses]:
        """For each, the joint probability of its letters and each pronunciation."""
        if not spellings:
            return {}
        stand_ins = StandIns(self._model.letters)
        respelled = {spelling: stand_ins.respelled(spelling) for spelling in spellings}
        readable = sorted(set(respelled.values()) - {""})
        with progress.task("guessing pronunciations", len(readable)) as advance:
            found = {}
            for spelling, guesses in self._model.guesses(readable, paths):
                found[spelling] = guesses
                advance(1)
        return {spelling: found.get(known, {}) for spelling, known in respelled.items()}

    def _part(self, part: str, from_letters: dict[str, Guesses]) -> Guesses:
        spelling = self._spelling.of(part)
        if spelling in self._lexicon:
            return equally(self._lexicon[spelling])
        joint = dict(from_letters.get(spelling, {}))
        if acronym := self._acronyms.spelled(spelling, part.isupper()):
            joint[acronym[0]] = joint.get(acronym[0], 0) + acronym[1]
        proposals = self._stems.proposals(spelling)
        if stem := clitic_stem(part):
            heads = self._part(stem, from_letters)
            clitic = self._spelling.of(part[len(stem) :])
            proposals = chain(proposals, self._stems.with_clitic(heads, clitic))
        guesses = defaultdict(float, normalized(joint))
        for phones, weight in proposals:
            guesses[phones] += weight
        return normalized(guesses)

    def _word(self, parts: list[str], from_letters: dict[str, Guesses], most: int) -> Guesses:
        # In `u.s.a.` the last part is a name, and in `rent-a-car` the second is a word.
        lone = [len(part) == 1 for part in parts]
        ways = []
        for part, is_lone in zip(parts, lone, strict=True):
            is_named = is_lone and len(parts) > 1 and (all(lone) or part.isupper())
            name = is_named and self._acronyms.names.get(self._spelling.of(part))
            ways.append({name: 1.0} if name else self._part(part, from_letters))
        bare = reduce(partial(joined, most=most), ways)
        guesses = {self._positions.restored(phones): p for phones, p in bare.items()}
        # A graph that was compiled from the lexicon may have no other variants of a phone.
        seen = {phones: p for phones, p in guesses.items() if self._positions.seen >= set(phones)}
        return normalized(seen or guesses)

    def pronounce(self, words: Iterable[str], n: int = 1) -> dict[str, dict[Phones, float]]:
        """For each of `words`, up to `n` tuples of phones with their probabilities, best first.

        A word of the lexicon gets its own pronunciations. A word that cannot be said, such as a
        number that the lexicon lacks, is left out.
        """
        if n < 1:
            raise InputError(f"n is {n}", "Ask for 1 pronunciation or more.")
        spell, paths = self._spelling.of, max(PATHS, 3 * n)
        parts = {
            word: [word] if spell(word) in self._lexicon else self._spelling.parts(word)
            for word in ([words] if isinstance(words, str) else words)
            if len(word) <= _LONGEST_WORD and not is_marker(word)
        }
        pieces = set(chain.from_iterable(parts.values()))
        pieces |= set(filter(None, map(clitic_stem, pieces)))
        unknown = {spell(p) for p in pieces if self._spelling.is_letters(p)} - self._lexicon.keys()
        from_letters = self._from_letters(unknown, paths)
        said = ((word, self._word(p, from_letters, paths)) for word, p in parts.items() if p)
        return {word: dict(islice(guesses.items(), n)) for word, guesses in said if guesses}
