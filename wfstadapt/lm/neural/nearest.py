"""The sentences of a text that are most like an utterance, by BM25 with each word counted once."""

from collections.abc import Iterable

import numpy as np

from wfstadapt.lm.context import Sentence

# A longer sentence is cut into pieces, so that one does not fill a prompt.
_MOST_WORDS = 24


class SentenceIndex:
    def __init__(self, sentences: Iterable[str]) -> None:
        pieces: dict[str, None] = {}
        for words in filter(None, map(str.split, sentences)):
            size = -(-len(words) // -(-len(words) // _MOST_WORDS))
            pieces |= {" ".join(words[i : i + size]): None for i in range(0, len(words), size)}
        self._pieces = list(pieces)
        rows: dict[str, list[int]] = {}
        for row, piece in enumerate(self._pieces):
            for word in set(piece.lower().split()):
                rows.setdefault(word, []).append(row)
        self._rows = {word: np.array(its, np.int32) for word, its in rows.items()}
        lengths = np.array([piece.count(" ") + 1 for piece in self._pieces])
        # BM25's usual constants, k1 = 1.2 and b = 0.75.
        self._weight = 1 / (1.3 + 0.9 * lengths * len(lengths) / max(lengths.sum(), 1))

    def nearest(self, words: Iterable[str], count: int) -> list[Sentence]:
        """Up to `count` that share some of the `words`, the nearest last."""
        scores = np.zeros(len(self._pieces))
        for word in sorted({word.lower() for word in words} & self._rows.keys()):
            rows = self._rows[word]
            scores[rows] += np.log((len(scores) + 1) / len(rows))
        sharing = np.flatnonzero(scores)
        ranked = sharing[np.argsort(-(scores * self._weight)[sharing], kind="stable")[:count]]
        return [tuple(self._pieces[row].split()) for row in ranked[::-1]]
