"""The two interfaces that every method implements and every use relies on."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, Protocol, Self

from numpy.typing import NDArray

from wfstadapt._native.machines import Machine, Walker
from wfstadapt.arrays import Float32s, Int32s
from wfstadapt.errors import InputError, StrPath
from wfstadapt.lm.context import Context
from wfstadapt.lm.vocabulary import EOS, UNK, Vocabulary
from wfstadapt.parallel import jobs

# What KenLM gives `<unk>` when the model has none.
IMPOSSIBLE_LOG10 = -100.0

Record = dict[str, Any]
"""Plain data, as JSON holds it."""


class PartWriter(Protocol):
    """Stores the large parts of a model in its folder, and gives what to note in the record."""

    def model(self, model: "Adapter") -> Record: ...
    def array(self, values: NDArray[Any]) -> str: ...
    def vocabulary(self, vocabulary: Vocabulary) -> str: ...
    def file(self, source: StrPath) -> str: ...


class PartReader(Protocol):
    """Opens what a PartWriter stored. A part that was stored twice is one object."""

    def model(self, record: Record) -> "LanguageModel": ...
    def adapter(self, record: Record) -> "Adapter": ...
    def array(self, name: str) -> NDArray[Any]: ...
    def vocabulary(self, name: str) -> Vocabulary: ...
    def file(self, name: str) -> StrPath: ...


class Adapter(ABC):
    """Chooses a language model for each utterance. Scoring and rescoring take any adapter.

    A subclass gives `kind`, `vocabulary` and `model_for`.
    """

    kind: ClassVar[str]
    """Its name in `model.json` and in `info`."""

    vocabulary: Vocabulary
    """Every model that `model_for` gives has just these words, so perplexities compare."""
    stand_in: int = UNK
    """The id of the word that is scored in place of one that the vocabulary lacks."""

    @abstractmethod
    def model_for(self, context: Context) -> "LanguageModel":
        """The language model for the utterance that `context` describes."""

    @property
    def reads_words(self) -> bool:
        """Whether a context's `history`, `first_pass` or `story` can change the model."""
        return True

    @property
    def is_normalized(self) -> bool:
        """Whether its scores are probabilities, which sum to one in every state."""
        return True

    def describe(self, context: Context | None = None) -> Record:
        """What `info` shows: figures, and lists of like records as tables.

        With a context, also what the adapter chooses for it.
        """
        return {"kind": self.kind, "words": len(self.vocabulary)}

    def draw(self, path: StrPath) -> None:
        """Write a picture of what was learnt to `path`. An InputError if this kind has none."""
        raise InputError(f"a model of kind '{self.kind}' has no picture", "Leave out --plot.")

    def fixed_models(self) -> tuple[Mapping[str, "LanguageModel"], Mapping[str, str]]:
        """All the models that it chooses among, by name, and the name that each key gets."""
        raise InputError(
            f"a model of kind '{self.kind}' has no fixed set of graphs", "Leave out --all."
        )

    def to_record(self, parts: PartWriter) -> Record:
        """The model as plain data for `model.json`, after storing its large parts with `parts`."""
        raise InputError(f"a model of kind '{self.kind}' cannot be stored in a folder")

    @classmethod
    def from_record(cls, record: Record, parts: PartReader) -> Self:
        """The model that `to_record` described by `record`, with large parts read from `parts`."""
        raise InputError(f"a model of kind '{cls.kind}' cannot be read from a folder")


class LanguageModel(Adapter):
    """A deterministic machine over the ids of its vocabulary. Costs are -ln P.

    A subclass gives `vocabulary` and `machine`. As an adapter, it ignores the context.
    """

    @property
    @abstractmethod
    def machine(self) -> Machine:
        """The model as kernels walk it."""

    def model_for(self, context: Context) -> "LanguageModel":
        """The model itself, whatever the `context`."""
        return self

    @property
    def reads_words(self) -> bool:
        """False, since the context is ignored."""
        return False

    def token_log10(self, tokens: Int32s) -> Float32s:
        """log10 P of each token, in sentences that each end with EOS. MISSING gets -inf."""
        return self.machine.score(tokens, jobs())

    def opened(self) -> "LanguageModel":
        """The model to score unknown words with: a closed back-off model gets KenLM's `<unk>`."""
        return self

    def as_ngram(self) -> Any:
        """The NgramModel that stands for this one in an ARPA file or a merged G."""
        # That class lies above this module. `backoff_form`, beside it, is the typed way here.
        raise InputError(
            f"a model of kind '{self.kind}' has no back-off form",
            "Keep it as a folder, which ppl, score and rescore take.",
        )

    @cached_property
    def _walker(self) -> Walker:
        return Walker(self.machine)

    def start(self) -> int:
        """The state after `<s>`."""
        return self._walker.start()

    def step(self, state: int, word: str) -> tuple[float, int]:
        """The cost of `word` in `state`, and the next state. An unknown word is `<unk>`."""
        return self._walker.step(state, int(self.vocabulary.ids([word], missing=UNK)[0]))

    def final(self, state: int) -> float:
        """The cost of ending the sentence in `state`."""
        return self._walker.step(state, EOS)[0]
