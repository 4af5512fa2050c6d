"""What tuning can judge, and what an adapted model gains or loses."""

from collections import Counter
from itertools import pairwise

import numpy as np

from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.scoring import score

_LINES_LOOKED_AT = 5000
_FEWEST_WORDS = 150
# Words in an average line. Names share words, yet tell nothing of sentences.
_NAME_LENGTH, _COMMAND_LENGTH = 3, 7
# A list of short commands names each about once, where a sample of speech has its favourites.
_SHORT_COMMAND_LENGTH, _MOST_COMMANDS, _MOST_REPEATS = 6, 2000, 5
# The share of word pairs that another line has too. A page of prose has few, yet tunes well.
_SHARED_BY_COMMANDS, _SHARED_BY_PROSE = 1 / 3, 0.02


def distinct_lines(text: Corpus) -> list[tuple[str, ...]]:
    return [line for line in dict.fromkeys(text) if line]


def is_list(text: Corpus) -> bool:
    """Whether it is too small, or its lines too short or unalike, for some to predict the others.

    A repeated line counts once: that it predicts itself shows nothing.
    """
    lines: Counter[tuple[str, ...]] = Counter()
    # Shuffled, since a long text may start with a list.
    shuffled = np.random.default_rng(0).permutation(len(text))
    for start in range(0, len(text), _LINES_LOOKED_AT):
        lines.update(filter(None, text.select(shuffled[start : start + _LINES_LOOKED_AT])))
        if len(lines) >= _LINES_LOOKED_AT:
            break
    words = sum(map(len, lines))
    if words < _FEWEST_WORDS or words <= _NAME_LENGTH * len(lines):
        return True
    is_even = max(lines.values()) <= _MOST_REPEATS * min(lines.values())
    if is_even and len(lines) <= _MOST_COMMANDS and words <= _SHORT_COMMAND_LENGTH * len(lines):
        return True
    pairs = Counter(pair for line in lines for pair in set(pairwise(line)))
    shared = sum(count for count in pairs.values() if count > 1) / pairs.total()
    is_prose = words > _COMMAND_LENGTH * len(lines)
    return shared < (_SHARED_BY_PROSE if is_prose else _SHARED_BY_COMMANDS)


def perplexities(old: LanguageModel, new: LanguageModel, text: Corpus) -> tuple[float, float]:
    """Of each model, over the words that both know."""
    return (
        score(old, text).perplexity(over=new.vocabulary).perplexity,
        score(new, text).perplexity(over=old.vocabulary).perplexity,
    )
