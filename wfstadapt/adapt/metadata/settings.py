"""What the user may set, and the four numbers that tuning may choose."""

import math
from dataclasses import asdict, dataclass

from wfstadapt.errors import InputError
from wfstadapt.lm.counts.counting import DEFAULT_ORDER, check_order

# With more, the far leaves' counts would vanish beside the near ones' in a sum.
MOST_PHI = 1e6


@dataclass(frozen=True)
class Settings:
    """The defaults are those of the paper's better model. Gains are in nats."""

    t_unigram: float = 1500.0
    t_history: float = 1000.0
    t_ngram: float = 0.0
    phi: float = 5.0

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if not 0 <= value < math.inf:
                raise InputError(f"{name} is {value}", "Give a finite number, 0 or more.")
        if not 0 < self.phi <= MOST_PHI:
            raise InputError(f"phi is {self.phi:g}", f"Give one above 0, up to {MOST_PHI:.0f}.")


@dataclass(frozen=True)
class MetadataOptions:
    """Settings of `fit_metadata`. Those left as None are tuned, or else take the paper's values.

    `order` is the models' order. A split must gain, in nats, more than `t_unigram` (1500) if it
    parts keys, `t_history` (1000) if it parts histories, and `t_ngram` (0) if it parts groups of
    keys after a history. `phi` (5) is the weight of a key's own leaf, where another has 1 /
    distance. There are at most `max_leaves` groups of keys. Each split of keys has `restarts`
    random starts, drawn from `seed`. `place_unseen` finds a new key's leaf by its first-pass words.
    """

    order: int = DEFAULT_ORDER
    t_unigram: float | None = None
    t_history: float | None = None
    t_ngram: float | None = None
    phi: float | None = None
    max_leaves: int = 32
    restarts: int = 4
    seed: int = 0
    place_unseen: bool = True

    def __post_init__(self) -> None:
        check_order(self.order)
        Settings(**self.given)
        if min(self.max_leaves, self.restarts) < 1 or self.seed < 0:
            raise InputError("max_leaves and restarts must be 1 or more, and seed 0 or more")

    @property
    def given(self) -> dict[str, float]:
        """The thresholds and `phi` that are not None, by name."""
        values = {name: getattr(self, name) for name in asdict(Settings())}
        return {name: float(value) for name, value in values.items() if value is not None}
