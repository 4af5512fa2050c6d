"""What the studies share: their arguments, word error rates on Kaldi's lattices, and tables."""

import argparse
from collections.abc import Callable
from functools import cached_property
from pathlib import Path

from wfstadapt.cli.report import format_table
from wfstadapt.errors import InputError
from wfstadapt.evaluation.significance import improvement
from wfstadapt.evaluation.word_errors import ErrorCounts, word_errors
from wfstadapt.formats.fst.symbols import read_symbols
from wfstadapt.formats.lattice.table import read_lattices
from wfstadapt.formats.text.transcripts import Transcripts, read_transcripts
from wfstadapt.lattice.first_pass import Columns
from wfstadapt.lattice.rescoring import rescore
from wfstadapt.lattice.transcription import transcribe
from wfstadapt.lm.model import Adapter, LanguageModel
from wfstadapt.store.loading import load_decoder_model

SYNTHETIC = "The speech behind the reference lattices is synthetic."


def parser(description: str | None) -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    result.add_argument(
        "--kaldi", type=Path, help="a folder laid out like ../shared/kaldi, for word error rates"
    )
    return result


class Decoded:
    """One set's lattices, with the model that they were decoded with."""

    def __init__(
        self, kaldi: Path, name: str, lattices: str = "lat.mix.gz", old: str = "mix.arpa.gz"
    ) -> None:
        self.words = read_symbols(kaldi / "lang/words.txt")
        self.reference = read_transcripts(kaldi / name / "text")
        self.lattices = list(read_lattices(kaldi / name / lattices))
        self._old = kaldi / old

    @cached_property
    def old(self) -> LanguageModel:
        return load_decoder_model(self._old, self.words)

    @cached_property
    def first_pass(self) -> Transcripts:
        return transcribe(self.lattices, self.words)

    def rescored(self, model: Adapter, context: Columns | None = None) -> Transcripts:
        return transcribe(rescore(self.lattices, self.words, self.old, model, context), self.words)

    def errors(self, hypotheses: Transcripts) -> ErrorCounts:
        return word_errors(self.reference, hypotheses)

    def figures(self, hypotheses: Transcripts, baseline: Transcripts) -> dict[str, float]:
        """The error rate, and the paired bootstrap's probability that it beats the baseline's."""
        errors = self.errors(hypotheses)
        better = improvement(self.errors(baseline), errors).probability
        return {"WER": errors.wer, "errors": errors.errors, "P(better)": better}


def print_table(title: str, rows: list[dict[str, object]]) -> None:
    print(f"\n{title}\n{format_table(rows)}", flush=True)


def run_study(main: Callable[[], None]) -> None:
    """Bad input gets its message, and no traceback."""
    try:
        main()
    except InputError as error:
        raise SystemExit(str(error)) from None
