"""N-gram models whose words are graphones, and the search for a spelling's likeliest ones.

One model reads a word from its start and one from its end. They err in different places, so the
mean of their scores beats either.
"""

import json
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from wfstadapt.arrays import Float64s, Int32s, Int64s, spans
from wfstadapt.language.pronunciation.alignment import Graphone, align
from wfstadapt.language.pronunciation.entries import Entry, Guesses, Phones
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.trie import ROOT
from wfstadapt.lm.vocabulary import BOS, EOS, SPECIAL_WORDS, Vocabulary
from wfstadapt.parallel import batches

_ORDER = 6
# A graphone that is rarer among its letter's is mostly a slip in the lexicon, and slows the search.
_LEAST_SHARE = 1e-4
PATHS = 24
_BEAM_LOG10 = 5.0
_WORDS_AT_ONCE = 500


def _name(graphone: Graphone) -> str:
    """A word for a vocabulary, whatever characters the graphone has."""
    letter, phones = graphone
    return json.dumps([letter, *phones], separators=(",", ":")).replace(" ", "\\u0020")


def train_models(entries: Sequence[Entry]) -> list[NgramModel]:
    """The forward and the backward model."""
    ids: dict[Graphone, int] = defaultdict(lambda: len(ids))
    words = [list(map(ids.__getitem__, graphones)) for graphones in align(entries)]
    counts, totals = Counter(chain.from_iterable(words)), Counter[str]()
    for (letter, _), i in ids.items():
        totals[letter] += counts[i]
    rare = {i for (letter, _), i in ids.items() if counts[i] < _LEAST_SHARE * totals[letter]}
    words = [word for word in words if rare.isdisjoint(word)]
    # In this order, the graphones of a letter have consecutive ids.
    kept = sorted(graphone for graphone, i in ids.items() if i not in rare)
    vocabulary = Vocabulary(map(_name, kept))
    renumbered = np.append(vocabulary.ids(map(_name, ids)), np.int32(EOS))
    tokens = renumbered[list(chain.from_iterable([*word, -1] for word in words))]
    return [
        train(Corpus(vocabulary, text), _ORDER, closed=True, quiet=True)
        for text in (tokens, np.roll(tokens[::-1], -1))
    ]


def _within_beam(word: Int64s, log10: Float64s, most: int) -> Int64s:
    """The best paths of each word. `word` rises, and skips no number."""
    best = np.maximum.reduceat(log10, np.flatnonzero(np.diff(word, prepend=-1)))
    near = np.flatnonzero(log10 >= best[word] - _BEAM_LOG10)
    near = near[np.lexsort((-log10[near], word[near]))]
    rank = np.arange(len(near)) - np.searchsorted(word[near], word[near])
    return near[rank < most]


def _path_log10(model: NgramModel, paths: Int32s) -> Float64s:
    sentences = np.pad(paths, ((0, 0), (0, 1)), constant_values=EOS)
    log10 = model.token_log10(sentences.ravel()).reshape(sentences.shape)
    return np.asarray(log10.sum(axis=1, dtype=np.float64))


class JointModel:
    def __init__(self, forward: NgramModel, backward: NgramModel) -> None:
        self._forward, self._backward = forward, backward
        self._phones: list[Phones] = [()] * len(SPECIAL_WORDS)
        # For each letter, the id of its first graphone and how many it has.
        self.letters: dict[str, list[int]] = {}
        for letter, *phones in map(json.loads, forward.vocabulary.words[len(SPECIAL_WORDS) :]):
            self.letters.setdefault(letter, [len(self._phones), 0])[1] += 1
            self._phones.append(tuple(phones))

    def _search(self, spellings: Sequence[str], most: int) -> tuple[Int64s, Int32s]:
        """A beam search of equally long spellings, from their ends: each path's word, and it."""
        model, size = self._backward, len(spellings)
        choices = np.array([[self.letters[letter] for letter in word] for word in spellings])
        word, log10, paths = np.arange(size), np.zeros(size), np.zeros((size, 0), np.int32)
        _, history = model.advance(np.full(size, ROOT, np.int32), np.full(size, BOS, np.int32))
        for place in reversed(range(choices.shape[1])):
            first, count = choices[word, place].T
            parent = np.repeat(np.arange(len(word)), count)
            graphone = spans(first, count).astype(np.int32)
            log10 = log10[parent] + model.log10_after(history[parent], graphone)
            kept = _within_beam(word[parent], log10, most)
            parent, graphone, log10 = parent[kept], graphone[kept], log10[kept]
            word, paths = word[parent], np.column_stack([graphone, paths[parent]])
            _, history = model.advance(history[parent], graphone)
        return word, paths

    def guesses(self, spellings: Sequence[str], most: int) -> Iterator[tuple[str, Guesses]]:
        """Each spelling, in no set order, with P(letters, phones) summed over `most` paths.

        The spellings may have only our `letters`.
        """
        by_length = defaultdict(list)
        for spelling in spellings:
            by_length[len(spelling)].append(spelling)
        size = max(_WORDS_AT_ONCE * PATHS // most, 1)
        for batch in (batch for same in by_length.values() for batch in batches(same, size)):
            word, paths = self._search(batch, most)
            log10 = _path_log10(self._forward, paths) + _path_log10(self._backward, paths[:, ::-1])
            joint = 10 ** np.maximum(log10 / 2, sys.float_info.min_10_exp)
            found: list[Guesses] = [defaultdict(float) for _ in batch]
            for i, path, p in zip(word.tolist(), paths.tolist(), joint.tolist(), strict=True):
                if phones := tuple(chain.from_iterable(map(self._phones.__getitem__, path))):
                    found[i][phones] += p
            yield from zip(batch, found, strict=True)
