"""Noticing text that is spelled otherwise than the vocabulary it meets."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection

import numpy as np

from wfstadapt.arrays import Int64s
from wfstadapt.errors import note
from wfstadapt.formats.text.normalization import Normalizer
from wfstadapt.lm.vocabulary import SPECIAL_WORDS, Vocabulary

# Low enough for text whose only fault is its curly apostrophes.
_SHARE_WORTH_A_NOTE = 0.02
_WORDS_EXAMINED = 5000


def _plain_words(vocabulary: Vocabulary) -> re.Pattern[str] | None:
    """Matches words that normalisation leaves as they are, if the vocabulary has one case."""
    text = vocabulary.lines.decode().split("\n", len(SPECIAL_WORDS))[-1]
    text = re.sub(r"(?m)^[<\[#].*", "", text)
    if not unicodedata.is_normalized("NFKC", text):
        return None
    if text.isupper():
        return re.compile("[A-Z]+")
    return re.compile("[a-z]+") if text.islower() else None


def note_spelling_mismatch(
    words: Vocabulary,
    counts: Int64s,
    known: Collection[str],
    name: str,
    mend: str = "Use --normalize",
    also_known: int = 0,
) -> None:
    """Name the cause if normalisation would make many of the counted words known.

    `also_known` counts any words of the text that `counts` leaves out.
    """
    vocabulary = known if isinstance(known, Vocabulary) else Vocabulary(known)
    total = int(counts[len(SPECIAL_WORDS) :].sum()) + also_known
    unknown = np.where(words.ids_in(vocabulary) < 0, counts, 0)
    if unknown.sum() <= _SHARE_WORTH_A_NOTE * total:
        return
    examined = np.argsort(-unknown, kind="stable")[
        : min(_WORDS_EXAMINED, np.count_nonzero(unknown))
    ]
    # The normaliser takes far more memory than a large vocabulary itself.
    plain = _plain_words(vocabulary)
    suspects = [i for i in examined.tolist() if not (plain and plain.fullmatch(words[i]))]
    if unknown[suspects].sum() <= _SHARE_WORTH_A_NOTE * total:
        return
    listed = frozenset(vocabulary)
    normalizer = Normalizer(listed)
    causes: Counter[str] = Counter()
    examples: dict[str, str] = {}
    for i in suspects:
        word = words[i]
        if unicodedata.normalize("NFC", word) in listed:
            cause = "decomposed accents"
        elif normalizer.fold_case(word) in listed:
            cause = "case"
        elif listed.issuperset(normalizer.utterance(word).split()):
            cause = "punctuation"
        else:
            continue
        causes[cause] += int(unknown[i])
        examples.setdefault(cause, word)
    if causes.total() > _SHARE_WORTH_A_NOTE * total:
        main = [cause for cause, count in causes.most_common() if count >= causes.total() / 10]
        named = " and ".join(f"{cause} ('{examples[cause]}')" for cause in main)
        note(
            f"{name}: {unknown.sum() / total:.0%} of the words are unknown, "
            f"many only because of {named}. {mend}"
        )
