"""The part of a text that is most like the tuning text, by cross-entropy difference.

The method is Moore and Lewis's (2010), with unigrams: a tuning text is too small for more.
"""

from typing import NamedTuple

import numpy as np

from wfstadapt.adapt.auto.folds import Part
from wfstadapt.arrays import Float64s
from wfstadapt.lm.corpus import Corpus

UNITS = ("passages", "sentences")
_PASSAGE_SENTENCES = 200
# The tuning text's share of its model. The rest is the whole text's.
_TUNING_SHARE = 0.5


class Selection(NamedTuple):
    unit: str
    share: float
    """Of the text's words."""

    def __str__(self) -> str:
        return f"1/{1 / self.share:.0f}, by {self.unit}"


def _likeness(part: Part, tune: Corpus, unit: str) -> Float64s:
    """For each sentence, its unit's mean of ln P(word | tuning text) - ln P(word | whole text)."""
    text = part.text
    ids = tune.ids_in(text.vocabulary)
    wanted = np.bincount(ids[ids >= 0], minlength=len(text.vocabulary)) / len(ids)
    usual = np.maximum(text.word_counts(), 1) / len(text.tokens)
    gain = np.log(1 - _TUNING_SHARE + _TUNING_SHARE * wanted / usual).astype(np.float32)
    starts = np.arange(len(text)) % (_PASSAGE_SENTENCES if unit == "passages" else 1) == 0
    starts[1:] |= np.diff(part.documents) != 0
    units = np.cumsum(starts) - 1
    sums = np.bincount(units, text.sentence_sums(gain[text.tokens]))
    means: Float64s = sums / np.bincount(units, part.lengths)
    result: Float64s = means[units]
    return result


def selected(part: Part, tune: Corpus, selection: Selection) -> Part:
    """Never empty."""
    ranked = np.argsort(-_likeness(part, tune, selection.unit), kind="stable")
    lengths = part.lengths[ranked]
    kept = np.zeros(len(ranked), bool)
    kept[ranked] = np.cumsum(lengths) - lengths < selection.share * lengths.sum()
    return part.select(kept)
