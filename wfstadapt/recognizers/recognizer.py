"""What every kind of published recogniser gives to `adapt` and `transcribe`."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import ClassVar, NamedTuple, Protocol, Self

from wfstadapt.arrays import Float32s
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.lm.model import LanguageModel, Record

Settings = Mapping[str, float]
"""A decoder's weights, by the names that its own client gives them."""


class TimedWord(NamedTuple):
    word: str
    start: float
    """In seconds, from the first sample."""
    duration: float
    confidence: float | None = None


class Recognition(NamedTuple):
    words: Sequence[TimedWord]
    lattice: Lattice | None = None
    """Word-aligned, in frames of 10 ms, and scaled so that the default LM weight suits it."""


class Client(Protocol):
    """A loaded recogniser. A result depends on its own samples alone, not on earlier calls.

    It is loaded once and then forked for each core, so it should keep to one thread.
    """

    sample_rate: int
    lattice_words: SymbolTable | None
    """Names the labels of its lattices. None where it gives no lattices."""

    def recognize(self, samples: Float32s, with_lattice: bool = False) -> Recognition:
        """`samples` are one channel between -1 and 1, and at most about half a minute long."""


class Recognizer(ABC):
    """A recogniser's folder. It is data: nothing in it is run, and it is never changed."""

    kind: ClassVar[str]
    is_confined = False
    """Whether its copies may say only their model's words, even if they could spell others."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @classmethod
    @abstractmethod
    def holds(cls, folder: Path) -> bool:
        """Whether the folder is of this kind, told quickly and by its content."""

    @classmethod
    def installed(cls, name: str) -> Path | None:
        """The folder that a package brings, if `name` is the short name for it."""
        return None

    @abstractmethod
    def language_model(self) -> LanguageModel | None:
        """None if it has none, as a CTC model that was never adapted."""

    @abstractmethod
    def words(self) -> Collection[str] | None:
        """The words that it can say. None if it spells any word by itself."""

    @abstractmethod
    def pronunciations(self) -> Iterable[Pronunciation]:
        """Its lexicon, from which new words' pronunciations are learned."""

    @property
    def why_no_new_words(self) -> str | None:
        """What the folder lacks, if it cannot gain words."""
        return None

    @property
    def max_order(self) -> int | None:
        """Of the back-off models that it takes."""
        return None

    @property
    def gains_by_order(self) -> bool:
        """Whether longer histories than its own model's are worth choosing unasked."""
        return True

    @property
    def max_ngrams(self) -> int | None:
        return None

    @property
    def tunable(self) -> Mapping[str, Sequence[float]]:
        """The weights that its folder can keep, and values to try: the present one first."""
        return {}

    @abstractmethod
    def write(self, folder: Path, model: LanguageModel, new: Sequence[Pronunciation]) -> Record:
        """Fill an empty folder with a copy that has this model and these words more.

        Returns figures for the report.
        """

    def open_copy(self, folder: Path) -> Self:
        """One that `write` has filled. It may share what this one has loaded."""
        return type(self)(folder)

    def usage(self, copy: Path) -> str | None:
        """What a program must pass to the stock client to use that copy, if not just its path."""
        return None

    def keep(self, settings: Settings) -> None:
        """Store tuned weights. Only a copy that `write` has just made is asked to."""
        raise NotImplementedError

    @abstractmethod
    def client(self, settings: Settings | None = None) -> Client:
        """Its stock client, with `settings` in place of the folder's own."""
