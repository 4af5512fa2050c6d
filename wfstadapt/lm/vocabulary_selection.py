"""Choosing the words of a recogniser, and measuring how many it then misses."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from wfstadapt.errors import InputError, note
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.vocabulary import SPECIAL_WORDS, UNK

# Weng, Stolcke and Sankar (1997) keep every in-domain word that was seen twice.
DOMAIN_MIN_COUNT = 2


@dataclass(frozen=True)
class UnknownWords:
    """The running words of a text that a vocabulary lacks."""

    words: int
    counts: dict[str, int]
    """How often each unknown word occurs, the most frequent first."""

    @property
    def oovs(self) -> int:
        return sum(self.counts.values())

    @property
    def rate(self) -> float:
        """In percent."""
        return 100 * self.oovs / max(self.words, 1)


def word_frequencies(corpus: Corpus) -> dict[str, int]:
    """Return each ordinary word's count in `corpus`, most frequent first, then alphabetically."""
    first = len(SPECIAL_WORDS)
    pairs = zip(corpus.vocabulary.words[first:], corpus.word_counts()[first:].tolist(), strict=True)
    return dict(sorted((pair for pair in pairs if pair[1]), key=lambda pair: (-pair[1], pair[0])))


def select_vocabulary(
    text: Mapping[str, int],
    general: Mapping[str, int] | None = None,
    *,
    size: int | None = None,
    min_count: int | None = None,
    include: Iterable[str] = (),
    within: Collection[str] | None = None,
) -> list[str]:
    """Choose from word frequencies, and return the words in the order that they were chosen.

    First comes `include`, then the words that `text` has `min_count` times, then those of
    `general`, each by frequency, up to `size`. `min_count` defaults to 1, or to 2 with `general`
    (Weng, Stolcke and Sankar, 1997). Apart from `include`, only words of `within` are taken.
    """
    if min_count is None:
        min_count = 1 if general is None else DOMAIN_MIN_COUNT
    general = general or {}
    allowed = None if within is None else frozenset(within)

    def ranked(words: Iterable[str], by: Mapping[str, int], then: Mapping[str, int]) -> list[str]:
        usable = (word for word in words if allowed is None or word in allowed)
        return sorted(usable, key=lambda word: (-by[word], -then.get(word, 0), word))

    chosen = dict.fromkeys(word for word in include if word not in (*SPECIAL_WORDS, "<UNK>"))
    if size is not None and len(chosen) > size:
        raise InputError(
            f"{len(chosen)} words must be included, and the size is {size}", "Raise the size."
        )
    frequent = (word for word, count in text.items() if count >= min_count)
    chosen |= dict.fromkeys(ranked(frequent, text, general))
    if general and size is not None and len(chosen) > size:
        note(f"{len(chosen)} words come before the general text, so none of it fits in {size}")
    chosen |= dict.fromkeys(ranked(general, general, text))
    if not chosen:
        raise InputError("no word meets the conditions", "Lower the count, or give more text.")
    if size is not None and len(chosen) < size:
        note(f"only {len(chosen)} words meet the conditions, fewer than the size of {size}")
    return list(chosen)[:size]


def unknown_words(corpus: Corpus, vocabulary: Iterable[str]) -> UnknownWords:
    """An `<unk>` in the text is unknown too. The ends of sentences are not counted."""
    known = frozenset(vocabulary)
    counts = {word: n for word, n in word_frequencies(corpus).items() if word not in known}
    if marked := int(corpus.word_counts()[UNK]):
        counts = dict(sorted([*counts.items(), ("<unk>", marked)], key=lambda pair: -pair[1]))
    return UnknownWords(len(corpus.tokens) - len(corpus), counts)
