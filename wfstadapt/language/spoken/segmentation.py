"""Splitting text that has no spaces into a model's words, by the model's best path."""

import re
import unicodedata
from collections.abc import Collection
from functools import cached_property

from wfstadapt.lm.model import LanguageModel

# Thai, Lao, Myanmar, Khmer, kana and Han.
UNSPACED = re.compile(
    "([\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3005-\u3007\u3040-\u30ff\u3400-\u9fff"
    "\uf900-\ufaff\U00020000-\U0003ffff]+)"
)
_THAI_LEADING_VOWELS = "เแโใไ"
_UNKNOWN_COST = 50.0
_BEAM = 8

_Path = tuple["_Path", str] | None


def _clusters(text: str) -> list[str]:
    """Letters with the marks that no word may part them from."""
    clusters: list[str] = []
    for letter in text:
        is_bound = unicodedata.category(letter)[0] == "M" or letter in "ะาำー"
        if clusters and (is_bound or clusters[-1] in _THAI_LEADING_VOWELS):
            clusters[-1] += letter
        else:
            clusters.append(letter)
    return clusters


class Segmenter:
    def __init__(self, model: LanguageModel, known: Collection[str]) -> None:
        self._model, self._known = model, known

    @cached_property
    def _prefixes(self) -> set[str]:
        words = filter(UNSPACED.search, self._known)
        return {word[:end] for word in words for end in range(1, len(word) + 1)}

    def split(self, text: str) -> list[str]:
        """A character that no word covers stands alone."""
        clusters = _clusters(text)
        best: list[dict[int, tuple[float, _Path]]] = [{} for _ in range(len(clusters) + 1)]
        best[0][self._model.start()] = 0.0, None
        for begin, word in enumerate(clusters):
            kept = sorted(best[begin].items(), key=lambda item: item[1][0])[:_BEAM]
            best[begin], end = {}, begin + 1
            while end == begin + 1 or word in self._prefixes:
                if word in self._known or end == begin + 1:
                    for state, (cost, path) in kept:
                        step, reached = self._model.step(state, word)
                        total = cost + min(step if word in self._known else 1e9, _UNKNOWN_COST)
                        if reached not in best[end] or total < best[end][reached][0]:
                            best[end][reached] = total, (path, word)
                if end == len(clusters):
                    break
                word, end = word + clusters[end], end + 1
        path = min(best[-1].values(), key=lambda item: item[0])[1]
        words = []
        while path is not None:
            path, word = path
            words.append(word)
        return words[::-1]
