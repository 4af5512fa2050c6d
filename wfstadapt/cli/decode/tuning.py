"""`decode --tune`: the weights and spellings that it finds, and where they are kept."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from wfstadapt.errors import InputError, error_context, logger, note
from wfstadapt.formats.io import overlap
from wfstadapt.formats.kaldi.matrices import read_arrays
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.formats.text.transcripts import read_transcripts
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.lattice.first_pass import Columns
from wfstadapt.recognizers.ctc.learned_spellings import learn_spellings, spells_words
from wfstadapt.search.ctc_search import CtcSearch
from wfstadapt.search.options import CtcSearchOptions
from wfstadapt.search.saved import (
    WEIGHTS_FILE,
    read_spellings,
    read_weights,
    spellings_beside,
    write_spellings,
    write_weights,
)
from wfstadapt.search.tuning import WEIGHTS


def _flags(options: CtcSearchOptions) -> str:
    values = ((name.replace("_", "-"), getattr(options, name)) for name in WEIGHTS)
    return " ".join(f"--{name} {value:g}" for name, value in values if value is not None)


@dataclass(frozen=True)
class SavedSettings:
    """They lie in the file that was named, or else beside the model."""

    model: str
    named: str | None
    tokens: Tokens

    @property
    def path(self) -> Path:
        if self.named is not None:
            return Path(self.named)
        model = Path(self.model)
        return model / WEIGHTS_FILE if model.is_dir() else Path(f"{model}.{WEIGHTS_FILE}")

    def _spellings(self) -> list[Pronunciation]:
        if not (path := spellings_beside(self.path)).is_file():
            return []
        logger.info(f"spellings from {path}")
        return read_spellings(path, self.tokens)

    def read(self) -> tuple[CtcSearchOptions, list[Pronunciation]]:
        if self.named is None and not self.path.is_file():
            return CtcSearchOptions(), []
        options, tokens = read_weights(self.path)
        if self.named is None and tokens != len(self.tokens.names):
            note(f"{self.path} was tuned with other tokens, so it is not used")
            return CtcSearchOptions(), []
        logger.info(f"weights from {self.path}: {_flags(options)}")
        return options, self._spellings()

    def read_for_tuning(self, keep_weights: bool) -> tuple[CtcSearchOptions, list[Pronunciation]]:
        """Earlier spellings stay, since the user may have written some."""
        with overlap.watching(False):
            if keep_weights and self.path.is_file():
                return self.read()
            return CtcSearchOptions(), self._spellings()

    def write(self, options: CtcSearchOptions, spellings: Sequence[Pronunciation]) -> None:
        try:
            if self.named is None and not (Path(self.model).is_file() or Path(self.model).is_dir()):
                raise InputError("the model is no file")
            write_weights(options, len(self.tokens.names), self.path)
            if spellings:
                write_spellings(spellings, spellings_beside(self.path))
        except InputError as error:
            if self.named is not None:
                raise
            note(f"the weights are not saved: {error.cause}. Name a file for them with --settings")
        else:
            more = f" and {spellings_beside(self.path)}" if spellings else ""
            logger.info(f"saved in {self.path}{more}")


def tuned(
    search: CtcSearch,
    rspecifier: str,
    text: str | None,
    context: Columns | None,
    fixed: Iterable[str],
    learns: bool,
) -> tuple[CtcSearch, Sequence[Pronunciation]]:
    """The search with its weights tuned if there is a `text`, and the spellings that it learned."""
    references = None if text is None else read_transcripts(text)
    if learns and not spells_words(search.tokens):
        note("spellings are learned only with characters, or pieces and their tokenizer")
        learns = False
    with error_context(rspecifier):
        matrices = dict(read_arrays(rspecifier))
        if references is not None:
            found = search.tune(matrices.items(), references, context, set(fixed))
            logger.info(
                f"tuned: WER {found.wer_before:.2f} becomes {found.wer:.2f} "
                f"with {_flags(found.options)}"
            )
            search = search.changed(options=found.options)
        if not learns:
            return search, []
        learned = learn_spellings(search, matrices, references, context)
    logger.info(learned.summary())
    return search.changed(lexicon=learned.entries), learned.entries
