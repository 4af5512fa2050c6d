"""Stand-ins for recognisers: lattices of sound-alike words, and a CTC model's noisy output."""

import random
from collections.abc import Iterator, Sequence

import numpy as np

from wfstadapt.adapt.demo.language import SOUND_ALIKE
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.kaldi.matrices import Matrix
from wfstadapt.formats.lattice.arrays import FINAL, Lattice
from wfstadapt.formats.text.transcripts import Transcripts
from wfstadapt.lattice.paths import LM_WEIGHT
from wfstadapt.lattice.rescoring import rescore
from wfstadapt.lm.model import LanguageModel

# In units of language model cost: what a wrong word costs more, and the noise on every word.
_WRONG_WORD_COST = 3.0
_NOISE = 1.5
_FRAMES_A_WORD = 30
# What the right token's logit leads by, in standard deviations of the noise.
_TOKEN_LEAD = 4.0
_LOGIT_NOISE = 2.0


def _candidates(spoken: str, words: SymbolTable, rng: random.Random) -> list[str]:
    alike = next((group for group in SOUND_ALIKE if spoken in group), [spoken])
    return [word for word in alike if word in words] or rng.sample(SOUND_ALIKE[0], 2)


def acoustic_lattice(
    key: str, sentence: Sequence[str], words: SymbolTable, rng: random.Random
) -> Lattice:
    """One state between each two words, and no language model costs yet."""
    first_arc, label, target, cost = [0], [], [], []
    for position, spoken in enumerate(sentence):
        for word in _candidates(spoken, words, rng):
            label.append(words[word])
            target.append(position + 1)
            cost.append(100 + _WRONG_WORD_COST * (word != spoken) + rng.gauss(0, _NOISE))
        first_arc.append(len(label))
    first_id = _FRAMES_A_WORD * np.array([*range(len(label) + 1), len(label)], np.int32)
    return Lattice(
        key,
        np.array([*first_arc, len(label) + 1], np.int32),
        np.array([*label, 0], np.int32),
        np.array([*target, FINAL], np.int32),
        np.zeros(len(label) + 1, np.float32),
        np.array([*cost, 0], np.float32) * np.float32(LM_WEIGHT),
        first_id,
        np.ones(first_id[-1], np.int32),
    )


def decoded(
    spoken: Transcripts, words: SymbolTable, model: LanguageModel, rng: random.Random
) -> Iterator[Lattice]:
    heard = [acoustic_lattice(key, text, words, rng) for key, text in spoken.items()]
    return rescore(heard, words, None, model)


def log_probabilities(said: Sequence[str], tokens: Sequence[str], rng: random.Random) -> Matrix:
    """A frame for each token and then one for the blank, which is the first of `tokens`."""
    columns = [column for token in said for column in (tokens.index(token), 0)]
    logits = np.random.default_rng(rng.getrandbits(32)).normal(size=(len(columns), len(tokens)))
    logits[np.arange(len(columns)), columns] += _TOKEN_LEAD
    logits *= _LOGIT_NOISE
    return np.asarray(logits - np.logaddexp.reduce(logits, axis=1, keepdims=True), np.float32)
