"""References and hypotheses in spoken form, so that only what was said differently is an error."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from wfstadapt.arrays import Int64s
from wfstadapt.language.spoken.other_languages import guess_language, language_code
from wfstadapt.language.spoken.readings import CHOICE, accepted
from wfstadapt.language.spoken.sentences import tidy
from wfstadapt.language.spoken.user_rules import UserRules
from wfstadapt.language.spoken.verbalizer import Verbalizer

Words = tuple[str, ...]
Stretch = tuple[Words, ...]
"""The readings of a part of an utterance, the usual one first."""
Utterances = Mapping[str, Sequence[str]]

_SPELLED_TWO_WAYS = re.compile(r"[A-Z]{2,6}|[^\W\d_]+-[^\W\d_]+|(?:[^\W\d_]\.)+[^\W\d_]")


def _spans(stretches: Sequence[Stretch], words: Words) -> list[Words]:
    """The words that each stretch is aligned with, at the least edit distance.

    A reading other than the first must match exactly. A cell of the table holds its cost times
    `size`, plus the column where its path entered the stretch.
    """
    ids = {word: i for i, word in enumerate(words)}
    size, others = len(words) + 1, np.array([ids[word] for word in words], np.int32)
    columns = np.arange(size)
    insertions = columns * size
    row: Int64s = insertions
    entries = []
    for usual, *alternatives in stretches:
        row = start = row - row % size + columns
        for word in usual:
            matched = row[:-1] + size * (others != ids.get(word, -1))
            row = row + size
            row[1:] = np.minimum(row[1:], matched)
            row = np.minimum.accumulate(row - insertions) + insertions
        row = row.copy()
        for way in alternatives:
            begins = np.flatnonzero(others == ids.get(way[0], -1)) if way else columns
            for begin in begins.tolist():
                if words[begin : (end := begin + len(way))] == way:
                    row[end] = min(row[end], start[begin])
        entries.append((row % size).astype(np.int32))
        # Insertions after a stretch belong to none.
        row = np.minimum.accumulate(row - row % size + columns - insertions) + insertions
        entries.append((row % size).astype(np.int32))
    cuts = [len(words)]
    for entry in reversed(entries):
        cuts.append(int(entry[cuts[-1]]))
    cuts = [0, *reversed(cuts)]
    return [words[begin:end] for begin, end in pairwise(cuts)]


def _usual(stretches: Sequence[Stretch]) -> Words:
    return tuple(word for stretch in stretches for word in stretch[0])


def _has_choices(stretches: Sequence[Stretch]) -> bool:
    return any(len(stretch) > 1 for stretch in stretches)


def _matched(reference: Sequence[Stretch], hypothesis: Sequence[Stretch]) -> Words:
    said, heard = _usual(reference), _usual(hypothesis)
    if said != heard and _has_choices(hypothesis):
        spans = _spans(hypothesis, said)[1::2]
        chosen = [(s,) if s in ways else ways for s, ways in zip(spans, hypothesis, strict=True)]
        heard = _usual(chosen)
    if said != heard and _has_choices(reference):
        spans = _spans(reference, heard)
        for i, ways in enumerate(reference):
            if spans[2 * i + 1] in ways:
                spans[2 * i + 1] = ways[0]
        heard = tuple(word for span in spans for word in span)
    return heard


def spoken_for_scoring(
    references: Utterances,
    *systems: Utterances,
    language: str | None = None,
    rules: UserRules | None = None,
) -> list[dict[str, Words]]:
    """The references and then each system's hypotheses, in lower-case spoken words.

    A reference gets its usual reading whatever the systems say, so all are scored on the same
    words. Where a hypothesis has another accepted reading, it is given the reference's.
    """
    sample = " ".join(" ".join(words) for words in list(references.values())[:200])
    code = language_code(language) if language else guess_language(sample)
    verbalizer = Verbalizer(code, rules=rules, keep_tags=True)

    @lru_cache(1 << 16)
    def stretch(*ways: str) -> Stretch:
        return tuple(dict.fromkeys(tuple(verbalizer.speller.spell(way).split()) for way in ways))

    def token(text: str) -> Stretch:
        if not _SPELLED_TWO_WAYS.fullmatch(word := text.strip(".,;:!?\"'()")):
            return stretch(text)
        apart = " ".join(word) if word.isalpha() else word.replace("-", " ")
        return stretch(text, re.sub("[-.]", "", word).lower(), apart)

    def stretches(words: Sequence[str]) -> list[Stretch]:
        found: list[Stretch] = []
        for i, piece in enumerate(verbalizer.say(tidy(" ".join(words))).split(CHOICE)):
            for ways in [stretch(*accepted(piece))] if i % 2 else map(token, piece.split()):
                if len(ways) == 1 and found and len(found[-1]) == 1:
                    found[-1] = (found[-1][0] + ways[0],)
                else:
                    found.append(ways)
        return found

    said = {utterance: stretches(words) for utterance, words in references.items()}
    return [
        {utterance: _usual(ways) for utterance, ways in said.items()},
        *(
            {u: _matched(said.get(u, []), stretches(words)) for u, words in system.items()}
            for system in systems
        ),
    ]
