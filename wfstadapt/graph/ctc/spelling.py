"""The tokens of each word: its own letters, its tokenizer's pieces, or what a lexicon gives."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from wfstadapt.errors import InputError, note
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.formats.lists.tokenizer import Tokenizer
from wfstadapt.formats.messages import listing
from wfstadapt.graph.ctc.pieces import BEGINS, is_bracketed, is_unspaced, letters_and_roles, plain
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.graph.lang.phones import PhoneSet, UnknownPhone

Labels = tuple[int, ...]

_LEAST_SHARE = 0.05
_APOSTROPHES = "'\u2019\u02bc"
_ONE_APOSTROPHE = dict.fromkeys(map(ord, _APOSTROPHES), "'")
_JOINERS = "-._/"


class Spelling(NamedTuple):
    word: str
    labels: Labels
    cost: float = 0.0


@dataclass(frozen=True)
class Spellings:
    entries: Sequence[Spelling]
    missing: Sequence[str]
    """The words that have none, but for `<unk>` and its like."""


def _unaccented(text: str) -> str:
    parts = unicodedata.normalize("NFKD", text)
    return "".join(part for part in parts if not unicodedata.combining(part))


class _Speller:
    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._phones = PhoneSet(tokens.labels)
        self._letter = cache(self._find_letter)
        lacking = "".join(sign for sign in _JOINERS if sign not in tokens.labels)
        self._breaks = re.compile(f"[ {re.escape(lacking)}]+")
        self.unknown: dict[str, None] = {}

    def _find_letter(self, letter: str) -> Labels | None:
        """As it is if the tokens allow, or else in another case, in parts, or with no accent."""
        parts = unicodedata.normalize("NFKD", letter)
        forms = [
            letter,
            parts,
            _unaccented(letter),
            *(_APOSTROPHES if letter in _APOSTROPHES else ""),
        ]
        labels = self._tokens.labels
        for form in filter(None, forms):
            for cased in (form, form.upper(), form.lower(), form.casefold()):
                if all(part in labels for part in cased):
                    return tuple(labels[part] for part in cased)
        return None

    def _letters(self, parts: Iterable[str], between: int) -> Labels:
        labels: list[int] = []
        for part in parts:
            if labels and between:
                labels.append(between)
            for letter in unicodedata.normalize("NFC", part):
                if (found := self._letter(letter)) is None:
                    return ()
                labels += found
        return tuple(labels)

    def written(self, word: str) -> list[Labels]:
        """With no token for the hyphen, `e-mail` is both `email` and `e mail`."""
        if not (self._tokens.are_characters or is_unspaced(word)) or is_bracketed(word):
            return []
        parts = list(filter(None, self._breaks.split(word)))
        joints = {0, self._tokens.separator_label} if len(parts) > 1 else {0}
        return [self._letters(parts, between) for between in sorted(joints)]

    def _cased(self, words: Sequence[str]) -> list[list[str]]:
        """In the case of the pieces. Where they have both, any word may begin a sentence."""
        letters = "".join(plain(letters_and_roles(self._tokens.names)[0]))
        upper, lower = (sum(map(test, letters)) for test in (str.isupper, str.islower))
        if min(upper, lower) < _LEAST_SHARE * max(upper, lower):
            return [[word.upper() if upper > lower else word.lower() for word in words]]
        return [list(words), [word[:1].upper() + word[1:] for word in words]]

    def split(self, words: Sequence[str], tokenizer: Tokenizer) -> list[list[Labels]]:
        """Each word's pieces. Accents and signs give way, as they do with letters."""
        labels, roles = self._tokens.labels, letters_and_roles(self._tokens.names)[1]
        usable = {n: label for n, label in labels.items() if roles[label - 1] or n[:3] == "<0x"}
        begins = {n for n, label in usable.items() if roles[label - 1] & BEGINS}

        def labelled(texts: Sequence[str]) -> list[Labels]:
            return [
                tuple([usable[piece] for piece in pieces])
                if pieces and pieces[0] in begins and all(piece in usable for piece in pieces)
                else ()
                for pieces in tokenizer.split(texts)
            ]

        ways: list[list[Labels]] = [[] for _ in words]
        for texts in self._cased(words):
            found = labelled(texts)
            failed = [n for n, way in enumerate(found) if not way]
            plainer = (_unaccented(texts[n]).translate(_ONE_APOSTROPHE) for n in failed)
            again = labelled([self._breaks.sub(" ", text).strip() for text in plainer])
            for n, way in zip(failed, again, strict=True):
                found[n] = way
            for word, way, known in zip(words, found, ways, strict=True):
                known += [] if is_bracketed(word) else [way]
        return ways

    def listed(self, units: Sequence[str]) -> Labels:
        """The units may be words that sound the same: after `=`, or if tokens are characters."""
        labels, tokenizer = self._tokens.labels, self._tokens.tokenizer
        if units[0] == "=" and "=" not in labels and units[1:]:
            if self._tokens.are_characters:
                return self._letters(units[1:], self._tokens.separator_label)
            if tokenizer:
                return self.split([" ".join(units[1:])], tokenizer)[0][0]
        if all(unit in labels for unit in units):
            return tuple(labels[unit] for unit in units)
        try:
            return tuple(labels[name] for name in self._phones.spell(units))
        except UnknownPhone as error:
            spelled = self._letters(units, self._tokens.separator_label)
            if self._tokens.are_characters and spelled:
                return spelled
            self.unknown[str(error)] = None
            return ()


def _trimmed(labels: Labels, separator: int) -> Labels:
    """The graph reads a separator between words, and a run of them as one."""
    if separator not in labels:
        return labels
    pairs = zip((separator, *labels), labels, strict=False)
    kept = [label for before, label in pairs if not before == label == separator]
    return tuple(kept[:-1] if kept[-1:] == [separator] else kept)


def _entries_of(
    words: Sequence[str], lexicon: Iterable[Pronunciation]
) -> Iterator[list[Pronunciation]]:
    exact: dict[str, list[Pronunciation]] = {}
    folded: dict[str, list[Pronunciation]] = {}
    for entry in lexicon:
        if entry.phones:
            exact.setdefault(entry.word, []).append(entry)
            folded.setdefault(entry.word.casefold(), []).append(entry)
    return (exact.get(word) or folded.get(word.casefold(), []) for word in words)


def check_enough(spelled: int, missing: Sequence[str], tokens: Tokens, has_lexicon: bool) -> None:
    """`spelled` counts the words that are not `missing`."""
    if spelled > _LEAST_SHARE * (spelled + len(missing)):
        return
    if not (has_lexicon or tokens.are_characters or tokens.tokenizer):
        raise InputError(
            "the tokens are pieces or phones, so words cannot be spelled by their letters",
            "Give --lexicon, with a word and its tokens on each line, or the model's --tokenizer.",
        )
    raise InputError(
        f"the tokens can spell only {spelled} of the model's words, "
        f"and not {listing(missing) or 'its marks'}",
        "Check that the model, the tokens and any lexicon or tokenizer belong together.",
    )


def note_missing(missing: Sequence[str]) -> None:
    if missing:
        note(f"the tokens cannot spell {listing(missing)}; a lexicon can give those words")


def single_labels(letters: Iterable[str], tokens: Tokens) -> list[int]:
    """For each letter, the one label that spells it in any word, or else 0."""
    speller = _Speller(tokens)

    def label_of(letter: str) -> int:
        ways = speller.written(letter) if tokens.are_characters else []
        stands_alone = letter not in "<[" and not unicodedata.category(letter).startswith("M")
        is_single = stands_alone and len(ways) == 1 and len(ways[0]) == 1
        return ways[0][0] if is_single and ways[0][0] != tokens.separator_label else 0

    return [label_of(letter) for letter in letters]


def _pieces(
    speller: _Speller, words: Sequence[str], tokens: Tokens, has_lexicon: bool
) -> Sequence[Sequence[Labels]]:
    if tokens.tokenizer is not None and not tokens.are_characters:
        try:
            return speller.split(words, tokens.tokenizer)
        except InputError as error:
            if not has_lexicon:
                raise
            note(f"{error} Only the lexicon is used")
    return [()] * len(words)


def spellings_of(
    words: Sequence[str], tokens: Tokens, lexicon: Sequence[Pronunciation] = ()
) -> Spellings:
    """A lexicon's entries come besides a word's own letters or pieces. Case need not agree."""
    speller = _Speller(tokens)
    entries, missing = [], []
    pieces = _pieces(speller, words, tokens, bool(lexicon))
    for word, listed, split in zip(words, _entries_of(words, lexicon), pieces, strict=True):
        ways = [(speller.listed(e.phones), -math.log(e.probability or 1)) for e in listed]
        ways += [(labels, 0.0) for labels in (*speller.written(word), *split)]
        costs: dict[Labels, float] = {}
        for labels, cost in ways:
            costs.setdefault(_trimmed(labels, tokens.separator_label), cost)
        costs.pop((), None)
        entries += [Spelling(word, labels, cost) for labels, cost in costs.items()]
        if not costs and not is_bracketed(word):
            missing.append(word)
    if speller.unknown:
        note(f"left out lexicon entries with {listing(speller.unknown)}, which the tokens lack")
    return Spellings(entries, missing)


def spell(words: Sequence[str], tokens: Tokens, lexicon: Sequence[Pronunciation] = ()) -> Spellings:
    """`spellings_of` a whole vocabulary. It is an error if hardly any word has one."""
    spellings = spellings_of(words, tokens, lexicon)
    spelled = len({entry.word for entry in spellings.entries})
    check_enough(spelled, spellings.missing, tokens, bool(lexicon))
    return spellings
