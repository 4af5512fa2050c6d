"""How a CTC model spells words in its own output, such as `capacino`, as entries for the search."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wfstadapt.adapt.unsupervised.pairs import Pair, regressions, scored_pairs
from wfstadapt.formats.kaldi.matrices import Matrix
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.formats.messages import listing
from wfstadapt.graph.ctc.scores import Scores
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.lattice.first_pass import Columns
from wfstadapt.lattice.word_alignment import align, count_edits
from wfstadapt.lm.context import Context, Sentence
from wfstadapt.lm.vocabulary import Vocabulary
from wfstadapt.recognizers.ctc.reading import WordReader, likeliest_tokens
from wfstadapt.search.ctc_search import CtcSearch

References = Mapping[str, Sequence[str]]

_LEAST_CONFIDENCE = 0.9
# With more of its letters changed, it was probably another word that was said.
_MOST_CHANGED = 0.6
# A shorter word, spelled otherwise, is mostly another word.
LEAST_LETTERS = 4
_GUARD_ROUNDS = 3


@dataclass(frozen=True)
class LearnedSpellings:
    entries: Sequence[Pronunciation]
    dropped: Sequence[str]
    """The words whose spellings made some utterance worse."""

    def summary(self) -> str:
        words = len({entry.word for entry in self.entries})
        dropped = f"; none for {listing(self.dropped)}, where they did harm" if self.dropped else ""
        return f"learned spellings: {len(self.entries)}, of {words} words{dropped}"


def spells_words(tokens: Tokens) -> bool:
    """Whether an entry can be given as `= words`. Phones cannot."""
    return "=" not in tokens.labels and (tokens.are_characters or tokens.tokenizer is not None)


def heard_as(said: Sequence[str], heard: Sequence[str]) -> list[str]:
    """For each word that was said, the letters and spaces of `heard` that align with it."""
    parts, place = [""] * len(said), 0
    for own, other in align(" ".join(said), " ".join(heard)) if said else ():
        parts[place] += other or ""
        place += own == " "
    return [part.strip() for part in parts]


def _is_near(word: str, spelling: str) -> bool:
    return sum(count_edits(word, spelling)) <= _MOST_CHANGED * max(len(word), len(spelling))


def spellings_from(seen: Iterable[tuple[str, str]]) -> list[Pronunciation]:
    """`seen` has a word and its letters each time. An entry's probability follows its share."""
    counts = Counter(seen)
    totals = Counter(word for word, _ in counts.elements())
    return [
        Pronunciation(word, ("=", *spelling.split()), max(round(n / (totals[word] + 1), 4), 1e-4))
        for (word, spelling), n in sorted(counts.items())
        if len(word) >= LEAST_LETTERS
        and spelling != word.lower()
        and _is_near(word.lower(), spelling)
    ]


def _greedy(matrices: Mapping[str, Matrix], tokens: Tokens) -> Iterator[tuple[str, list[str]]]:
    scores, reader = Scores(tokens, np.ones(1, bool), "the search"), WordReader(tokens)
    for key, matrix in matrices.items():
        words = reader.words(likeliest_tokens(scores.log_probabilities(matrix), 1))
        yield key, [word.word.lower() for word in words]


def _folded(words: Iterable[str]) -> Sentence:
    return tuple(word.lower() for word in words)


def _more_errors(pair: Pair, reference: Sequence[str]) -> bool:
    said = _folded(reference)
    before, after = (sum(count_edits(said, _folded(x))) for x in (pair.base, pair.adapted))
    return after > before


def guarded(
    entries: Sequence[Pronunciation],
    regressed: Callable[[Sequence[Pronunciation]], Iterable[Pair]],
) -> LearnedSpellings:
    """Drop the entries of each word that comes into a regression pair, until none does."""
    dropped: set[str] = set()
    for _ in range(_GUARD_ROUNDS):
        gained = (Counter(pair.adapted) - Counter(pair.base) for pair in regressed(entries))
        blamed = {word for words in gained for word in words} & {entry.word for entry in entries}
        if not blamed:
            break
        dropped |= blamed
        entries = [entry for entry in entries if entry.word not in blamed]
    return LearnedSpellings(entries, sorted(dropped))


def _own_forms(vocabulary: Vocabulary, words: Collection[str]) -> dict[str, str]:
    """References may be in another case than the model."""
    forms = ((word, form) for word in words for form in (word.upper(), word.lower(), word))
    return {word: form for word, form in forms if form in vocabulary}


def learn_spellings(
    search: CtcSearch,
    matrices: Mapping[str, Matrix],
    references: References | None = None,
    context: Columns | None = None,
) -> LearnedSpellings:
    """From the `references`, or else from the words of which the `search` is sure."""
    kept = [item for item in matrices.items() if references is None or item[0] in references]
    results = [r for r in search.decode_all(kept, references is None, context) if not r.error]
    before = {result.key: result.words for result in results}
    if references is None:
        said: References = before
        sure = {result.key: result.confidences >= _LEAST_CONFIDENCE for result in results}
    else:
        said, sure = references, {key: np.ones(len(references[key]), bool) for key in before}
    own = _own_forms(search.model.vocabulary, {word for key in before for word in said[key]})
    seen = (
        (own[word], spelling)
        for key, heard in _greedy({key: matrices[key] for key in before}, search.tokens)
        for word, spelling, is_sure in zip(
            said[key], heard_as(_folded(said[key]), heard), sure[key], strict=True
        )
        if is_sure and word in own
    )
    entries = spellings_from(seen)
    model = search.model.model_for(Context())

    def regressed(trial: Sequence[Pronunciation]) -> list[Pair]:
        found = search.changed(lexicon=trial).decode_all(kept, False, context)
        pairs = scored_pairs(model, model, before, {result.key: result.words for result in found})
        if references is None:
            return regressions(pairs)
        return [pair for pair in pairs if _more_errors(pair, references[pair.id])]

    return guarded(entries, regressed) if entries else LearnedSpellings([], [])
