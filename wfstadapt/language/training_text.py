"""Documents as the text that models are trained and fitted on."""

import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.formats.text.table import Table
from wfstadapt.language.preparation import Preparation, PrepareOptions, prepare
from wfstadapt.lm.corpus import Corpus, read_rows
from wfstadapt.lm.model import LanguageModel


@dataclass(frozen=True, eq=False)
class SpokenText:
    """A sentence that is said in several ways has neighbouring copies, whose weights sum to one."""

    table: Table
    corpus: Corpus
    weights: Float64s
    figures: dict[str, Any]


def read_documents(
    paths: Iterable[StrPath], model: LanguageModel | None, options: PrepareOptions
) -> SpokenText:
    preparation = Preparation(paths, model, options)
    table = preparation.table()
    weights = np.array(table.columns.get("weight", np.ones(len(table))), np.float64)
    corpus = Corpus.from_sentences(table.column("text"))
    return SpokenText(table, corpus, weights, preparation.figures())


def documents_figures(texts: Sequence[SpokenText]) -> dict[str, Any]:
    """How many files were read and skipped, and why."""
    skipped = [row for text in texts for row in text.figures.get("skipped_files", [])]
    figures = {key: sum(text.figures[key] for text in texts) for key in ("documents", "skipped")}
    return figures | ({"skipped_files": skipped} if skipped else {})


def is_document_folder(path: StrPath) -> bool:
    """A folder that is not Kaldi's, which has a file `text`."""
    return os.fspath(path) != "-" and Path(path).is_dir() and not Path(path, "text").is_file()


def read_rows_or_documents(
    path: StrPath,
    options: TextOptions,
    vocabulary: Collection[str] | None,
    model: LanguageModel | None = None,
) -> tuple[Table, Corpus]:
    """`read_rows`, or for a folder of documents what `prepare` makes of it for the model."""
    if not is_document_folder(path):
        return read_rows(path, options, vocabulary)
    table = prepare(path, model).matching(options.where)
    if not len(table):
        raise InputError("no sentence meets --where", "Pick by document or label.", path=path)
    return table, Corpus.from_sentences(table.column("text"))
