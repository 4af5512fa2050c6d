"""The settings of neural rescoring, apart from its code, so that options are quick to import."""

from dataclasses import dataclass

from wfstadapt.lattice.paths import LM_WEIGHT


@dataclass(frozen=True)
class NeuralWeights:
    """A new graph cost is `neural` * the model's cost + `ngram` * the old + `penalty` * words."""

    neural: float = 0.5
    ngram: float = 0.5
    penalty: float = 0.0


@dataclass(frozen=True)
class NeuralOptions:
    """The hypotheses are the best `count` within `beam` of the best, by the weights of
    `best_path`. Their prompt has the `nearest` so many sentences of the documents."""

    count: int = 20
    beam: float = 8.0
    nearest: int = 6
    lm_weight: float = LM_WEIGHT
    word_penalty: float = 0.0
