"""What the studies share: their arguments, word error rates on Kaldi's lattices, and tables."""

import argparse
import json
import logging
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import rich.console
import rich.table

from wfstadapt import (
    Adapter,
    GraphOptions,
    InputError,
    LanguageModel,
    SymbolTable,
    Table,
    Vocabulary,
    improvement,
    load_decoder_model,
    read_corpus,
    read_lattices,
    read_symbols,
    read_transcripts,
    rescore,
    save_g,
    transcribe,
    word_errors,
)

SYNTHETIC = "The speech behind the reference lattices is synthetic."

Transcripts = Mapping[str, Sequence[str]]


def parser(description: str | None) -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    result.add_argument(
        "--kaldi", type=Path, help="lattices and their models, laid out as RESULTS.md says"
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

    def rescored(
        self, model: Adapter, context: Mapping[str, Sequence[str]] | None = None
    ) -> Transcripts:
        return transcribe(rescore(self.lattices, self.words, self.old, model, context), self.words)

    def errors(self, hypotheses: Transcripts) -> Any:
        return word_errors(self.reference, hypotheses)

    def figures(self, hypotheses: Transcripts, baseline: Transcripts) -> dict[str, float]:
        """The error rate, and the paired bootstrap's probability that it beats the baseline's."""
        errors = self.errors(hypotheses)
        better = improvement(self.errors(baseline), errors).probability
        return {"WER": errors.wer, "errors": errors.errors, "P(better)": better}


def lexicon_words(kaldi: Path) -> Vocabulary:
    return Vocabulary(line[0] for line in read_corpus(kaldi / "vocab.txt"))


def write_rows(table: Table, path: Path) -> Path:
    """As JSON Lines, for what reads only files."""
    rows = zip(*table.columns.values(), strict=True)
    lines = (json.dumps(dict(zip(table.columns, row, strict=True))) + "\n" for row in rows)
    path.write_text("".join(lines))
    return path


def reported(*arguments: object) -> dict[str, Any]:
    """The figures of a wfstadapt command."""
    command = [sys.executable, "-P", "-m", "wfstadapt", *map(str, arguments), "--json"]
    done = subprocess.run(command, stdout=subprocess.PIPE)
    if not done.stdout:
        raise SystemExit(f"wfstadapt {arguments[0]} failed")
    return json.loads(done.stdout)


def write_g(
    model: LanguageModel,
    folder: Path,
    words: SymbolTable | None = None,
    options: GraphOptions | None = None,
) -> None:
    """G.fst and its words.txt, in a temporary folder that no note should name."""

    def of_use(note: logging.LogRecord) -> bool:
        return str(folder) not in note.getMessage()

    logger = logging.getLogger("wfstadapt")
    logger.addFilter(of_use)
    try:
        save_g(model, folder / "G.fst", words, options or GraphOptions(), folder / "words.txt")
    finally:
        logger.removeFilter(of_use)


def by_cheapest_path(model: LanguageModel, words: SymbolTable | None = None) -> LanguageModel:
    """The model's G, as a decoder applies it. Its `describe` counts the states and arcs."""
    with tempfile.TemporaryDirectory() as folder:
        write_g(model, Path(folder), words)
        return load_decoder_model(folder, read_symbols(Path(folder, "words.txt")))


def _shown(value: object) -> str:
    match value:
        case None:
            return "-"
        case bool() | np.bool_():
            return "yes" if value else "no"
        case float() | np.floating():
            return format(value, ".4g" if abs(value) < 1 else ".2f")
        case np.ndarray():
            return ", ".join(map(_shown, value))
    return str(value)


def print_table(title: str, rows: Sequence[Mapping[str, object]]) -> None:
    table = rich.table.Table(box=None, pad_edge=False, header_style="")
    names = list({name: None for row in rows for name in row})
    for name in names:
        has_text = any(isinstance(row.get(name), str | bool | np.ndarray) for row in rows)
        table.add_column(name.replace("_", " "), justify="left" if has_text else "right")
    for row in rows:
        table.add_row(*(_shown(row.get(name)) for name in names))
    # So wide that no row is ever wrapped.
    console = rich.console.Console(width=10_000, markup=False, emoji=False, highlight=False)
    with console.capture() as drawn:
        console.print(table)
    print("", title, *map(str.rstrip, drawn.get().splitlines()), sep="\n", flush=True)


def run_study(main: Callable[[], None]) -> None:
    """Bad input gets its message, and no traceback."""
    try:
        main()
    except InputError as error:
        raise SystemExit(str(error)) from None
