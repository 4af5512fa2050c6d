"""What the loop must know of untranscribed speech, however it is decoded."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from wfstadapt.adapt.unsupervised.hypotheses import Hypotheses
from wfstadapt.evaluation.word_errors import ErrorCounts
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.vocabulary import Vocabulary


class Speech(ABC):
    base: NgramModel
    vocabulary: Vocabulary
    """The base's words, and any others that were heard."""
    first_checked: int | None = None
    """Where U_b starts, if it was given apart."""
    tuning: object | None = None
    """A transcribed set that is cheap to decode, if there is one."""

    @property
    @abstractmethod
    def keys(self) -> Mapping[str, int]:
        """Each utterance's number: U_a and then U_b."""

    @abstractmethod
    def first_pass(self, count: int = 1) -> Hypotheses:
        """Up to `count` hypotheses of each utterance."""

    def tuning_errors(self, model: LanguageModel) -> ErrorCounts | None:
        return None
