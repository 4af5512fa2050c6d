"""The tokens of each word: its own letters, or what a lexicon gives."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from wfstadapt.errors import InputError, note
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.formats.messages import listing
from wfstadapt.graph.ctc.tokens import Tokens, is_bracketed
from wfstadapt.graph.lang.phones import PhoneSet, UnknownPhone

Labels = tuple[int, ...]

_LEAST_SHARE = 0.05
_APOSTROPHES = "'\u2019\u02bc"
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
        bare = "".join(part for part in parts if not unicodedata.combining(part))
        forms = [letter, parts, bare, *(_APOSTROPHES if letter in _APOSTROPHES else "")]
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
        if not self._tokens.are_characters or is_bracketed(word):
            return []
        parts = list(filter(None, self._breaks.split(word)))
        joints = {0, self._tokens.separator_label} if len(parts) > 1 else {0}
        return [self._letters(parts, between) for between in sorted(joints)]

    def listed(self, units: Sequence[str]) -> Labels:
        """Where tokens are characters, the units may also be words that sound the same."""
        labels = self._tokens.labels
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


def _check_enough(spellings: Spellings, tokens: Tokens, has_lexicon: bool) -> None:
    spelled = len({entry.word for entry in spellings.entries})
    if spelled > _LEAST_SHARE * (spelled + len(spellings.missing)):
        return
    if not has_lexicon and not tokens.are_characters:
        raise InputError(
            "the tokens are pieces or phones, so words cannot be spelled by their letters",
            "Give --lexicon, with a word and its tokens on each line.",
        )
    raise InputError(
        f"the tokens can spell only {spelled} of the model's words, "
        f"and not {listing(spellings.missing) or 'its marks'}",
        "Check that the model, the tokens and any lexicon belong together.",
    )


def spell(words: Sequence[str], tokens: Tokens, lexicon: Sequence[Pronunciation] = ()) -> Spellings:
    """A lexicon's entries come besides a word's own letters. Case need not agree."""
    speller = _Speller(tokens)
    entries, missing = [], []
    for word, listed in zip(words, _entries_of(words, lexicon), strict=True):
        ways = [(speller.listed(e.phones), -math.log(e.probability or 1)) for e in listed]
        ways += [(labels, 0.0) for labels in speller.written(word)]
        costs: dict[Labels, float] = {}
        for labels, cost in ways:
            costs.setdefault(_trimmed(labels, tokens.separator_label), cost)
        costs.pop((), None)
        entries += [Spelling(word, labels, cost) for labels, cost in costs.items()]
        if not costs and not is_bracketed(word):
            missing.append(word)
    if speller.unknown:
        note(f"left out lexicon entries with {listing(speller.unknown)}, which the tokens lack")
    spellings = Spellings(entries, missing)
    _check_enough(spellings, tokens, bool(lexicon))
    return spellings
