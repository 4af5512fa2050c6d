"""Fitting a model of many components, with jobs that each train some of them."""

import hashlib
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wfstadapt.adapt.components import component_trainer, train_component
from wfstadapt.formats.io.sink import open_sink
from wfstadapt.formats.io.source import open_source
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.io.binary import read_binary, write_binary
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.vocabulary import Vocabulary
from wfstadapt.steps.tasks import Job, task
from wfstadapt.steps.workspace import Workspace

_INPUTS = ("words", "tokens.npy", "rows.npy", "bounds.npy")


@task
def train_some(folder: str, numbers: Sequence[int], order: int, smoothing: str) -> None:
    tokens, rows, bounds = (np.load(Path(folder, name), mmap_mode="r") for name in _INPUTS[1:])
    vocabulary = Vocabulary.from_lines(Path(folder, _INPUTS[0]).read_bytes())
    corpus = Corpus(vocabulary, np.asarray(tokens))
    for number in numbers:
        own = corpus.select(np.asarray(rows[bounds[number] : bounds[number + 1]]))
        with open_sink(Path(folder, f"{number}.lm")) as sink:
            write_binary(train_component(own, order, smoothing), sink)


def _balanced(sizes: Sequence[int], jobs: int) -> list[list[int]]:
    """Each component, largest first, goes to the job that has the least so far."""
    shares: list[list[int]] = [[] for _ in range(min(jobs, len(sizes)))]
    loads = np.zeros(len(shares), np.int64)
    for number in sorted(range(len(sizes)), key=lambda number: -sizes[number]):
        lightest = int(loads.argmin())
        shares[lightest].append(number)
        loads[lightest] += sizes[number]
    return shares


def _open(path: Path) -> NgramModel:
    with open_source(path) as source:
        return read_binary(source)


@dataclass
class _JobTrainer:
    """A fit may ask for several sets of components. Each has a folder named by its content."""

    space: Workspace
    jobs: int
    used: set[Path] = field(default_factory=set)

    def __call__(
        self, corpus: Corpus, members: Sequence[NDArray[Any]], order: int, smoothing: str
    ) -> list[NgramModel]:
        if not members:
            return []
        sizes = [len(rows) for rows in members]
        arrays = corpus.tokens, np.concatenate(members), np.cumsum([0, *sizes])
        digest = hashlib.sha256(corpus.vocabulary.lines)
        for array in arrays:
            digest.update(np.ascontiguousarray(array).data)
        name = f"components_{digest.hexdigest()[:10]}"
        folder = self.space.work / name
        self.used.add(folder)
        with open_sink(folder / _INPUTS[0]) as sink:
            sink.write(corpus.vocabulary.lines)
        for file, array in zip(_INPUTS[1:], arrays, strict=True):
            with open_sink(folder / file) as sink:
                np.save(sink, array, allow_pickle=False)
        inputs = [folder / file for file in _INPUTS]
        shared = {"folder": folder, "order": order, "smoothing": smoothing}
        jobs = [
            Job(train_some, {"numbers": some, **shared}, inputs, [folder / f"{n}.lm" for n in some])
            for some in _balanced(sizes, self.jobs)
        ]
        self.space.run(name, jobs)
        return [_open(folder / f"{number}.lm") for number in range(len(members))]


def fit_with_jobs(space: Workspace, jobs: int, fit: Callable[[], object]) -> None:
    """Call `fit`, and train in jobs whatever components it asks for."""
    trainer = _JobTrainer(space, jobs)
    token = component_trainer.set(trainer)
    try:
        fit()
    finally:
        component_trainer.reset(token)
    for folder in set(space.work.glob("components_*/")) - trainer.used:
        shutil.rmtree(folder)
