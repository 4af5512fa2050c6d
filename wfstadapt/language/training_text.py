"""Documents as the text that models are trained and fitted on."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wfstadapt.arrays import Float64s, Int64s
from wfstadapt.errors import StrPath
from wfstadapt.formats.text.table import Table
from wfstadapt.language.preparation import Preparation, PrepareOptions
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.model import LanguageModel


@dataclass(frozen=True, eq=False)
class SpokenText:
    """`table`, `corpus`, `weights` and `origins` have an entry for each copy of a sentence."""

    table: Table
    corpus: Corpus
    weights: Float64s
    origins: Int64s
    """The sentence that each is a copy of, from 0. Hold its copies out together."""
    figures: dict[str, Any]


def read_documents(
    paths: Iterable[StrPath], model: LanguageModel | None, options: PrepareOptions
) -> SpokenText:
    preparation = Preparation(paths, model, options)
    table = preparation.table()
    weights = np.array(table.columns.get("weight", np.ones(len(table))), np.float64)
    numbers = np.array(table.columns.get("sentence", range(1, len(table) + 1)), np.int64)
    corpus = Corpus.from_sentences(table.column("text"))
    return SpokenText(table, corpus, weights, numbers - 1, preparation.figures())


def is_document_folder(path: StrPath) -> bool:
    """A folder that is not Kaldi's, which has a file `text`."""
    return os.fspath(path) != "-" and Path(path).is_dir() and not Path(path, "text").is_file()
