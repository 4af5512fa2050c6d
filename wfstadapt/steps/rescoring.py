"""Rescoring a decode folder, a job for each lattice file."""

import json
import shutil
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from wfstadapt.errors import InputError, logger, note
from wfstadapt.formats.fst.symbols import read_symbols
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.lattice.table import open_lattice_writer, read_lattices
from wfstadapt.formats.text.reading import read_table
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.lattice.rescoring import RescoreOptions, Rescorer
from wfstadapt.lattice.transcription import best_paths
from wfstadapt.lm.io.binary import MappedModel
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.steps import decode_folder
from wfstadapt.steps.schedulers import Scheduler
from wfstadapt.steps.stamps import require
from wfstadapt.steps.tasks import Job, task
from wfstadapt.steps.workspace import WORK, Workspace, open_workspace
from wfstadapt.store.folder import MODEL_FILE, load_folder
from wfstadapt.store.loading import load_decoder_model, load_language_model, load_model
from wfstadapt.store.saving import save_model

G_FIRST = ("G.fst", "G.carpa", "lm.arpa.gz")
CARPA_FIRST = ("G.carpa", "G.fst", "lm.arpa.gz")


@dataclass(frozen=True)
class StoredModel:
    """A model's file or fitted folder, and the table that names its labels."""

    path: Path
    words: Path

    @classmethod
    def find(cls, path: Path, words: Path, names: Sequence[str] = G_FIRST) -> "StoredModel":
        """`path` is a model or a lang folder. `words` serves unless that has its own."""
        require(path, words)
        if (path / "words.txt").is_file():
            words = path / "words.txt"
        if path.is_file() or (path / MODEL_FILE).is_file():
            return cls(path, words)
        for name in names:
            if (path / name).is_file():
                return cls(path / name, words)
        raise InputError(
            f"this folder has no {' or '.join(names)}", "Make one with format_lm.sh.", path=path
        )

    @property
    def files(self) -> list[Path]:
        return [self.path, self.words]


@dataclass(frozen=True)
class Rescoring:
    old: StoredModel
    """The decoder's. Its table names the labels of the lattices."""
    new: StoredModel
    context: Path
    options: RescoreOptions = field(default_factory=RescoreOptions)
    jobs: int | None = None
    """None keeps the files of the input as they are parted."""


@task
def make_mappable(model: str, words: str, folder: str) -> None:
    """Leave `model.lm` in the folder, unless the model opens at once or has no such form."""
    loaded = load_model(model, read_symbols(words), any_graph=True)
    shutil.rmtree(folder, ignore_errors=True)
    Path(folder).mkdir()
    if isinstance(loaded, NgramModel) and not isinstance(loaded, MappedModel):
        save_model(loaded, Path(folder, "model.lm"))
    write_text(Path(folder, "kind"), loaded.kind + "\n")


@task
def write_first_pass(lattices: str, words: str, output: str, weights: Sequence[float]) -> None:
    found = best_paths(read_lattices(Path(lattices)), WordLabels(read_symbols(words)), *weights)
    heard = {lattice.key: said for lattice, path, said in found if path is not None}
    write_text(output, json.dumps(heard))


@task
def rescore_archive(
    lattices: str,
    output: str,
    old: Sequence[str],
    new: Sequence[str],
    context: str | None,
    first_pass: Sequence[str],
    options: dict[str, Any],
) -> None:
    settings = RescoreOptions(**options)
    words = read_symbols(old[1])
    new_words = words if new[1] == old[1] else read_symbols(new[1])
    load_old = load_language_model if settings.exact_old else load_decoder_model
    rescorer = Rescorer(
        words, load_old(old[0], words), load_model(new[0], new_words, any_graph=True), settings
    )
    columns = None if context is None else read_table(context, need_text=False).columns
    parts = (json.loads(Path(file).read_bytes()) for file in first_pass)
    heard = {key: tuple(said) for part in parts for key, said in part.items()}
    with open_lattice_writer(Path(output), words) as writer:
        for lattice in rescorer.rescore(read_lattices(Path(lattices)), columns, heard or None):
            writer.write(lattice)
    logger.info(", ".join(f"{name} {count}" for name, count in rescorer.tally.figures().items()))


def _shared_form(space: Workspace, name: str, model: StoredModel) -> StoredModel:
    """A form that jobs open by memory map, so that it is parsed once and its pages are shared."""
    if model.path.is_dir():
        return model
    folder = space.work / name
    arguments = {"model": model.path, "words": model.words, "folder": folder}
    space.run(name, [Job(make_mappable, arguments, model.files, [folder])])
    return (
        StoredModel(folder / "model.lm", model.words) if (folder / "model.lm").exists() else model
    )


def _split(space: Workspace, sources: list[Path], jobs: int | None) -> list[Path]:
    if jobs is None or jobs == len(sources):
        return sources
    targets = decode_folder.archive_names(space.work, jobs)
    arguments = {"sources": sources, "targets": targets}
    space.run("split", [Job(decode_folder.split_lattices, arguments, sources, targets)])
    return targets


def _first_pass(space: Workspace, sources: list[Path], rescoring: Rescoring) -> list[Path]:
    """Every job gets all best paths, since a document may lie in several lattice files."""
    options, words = rescoring.options, rescoring.old.words
    shared = {"words": words, "weights": [options.lm_weight, options.word_penalty]}
    outputs = [space.work / f"first_pass.{n + 1}.words" for n in range(len(sources))]
    jobs = [
        Job(write_first_pass, {"lattices": file, "output": out, **shared}, [file, words], [out])
        for file, out in zip(sources, outputs, strict=True)
    ]
    space.run("first_pass", jobs)
    return outputs


def _check_folders(source: Path, target: Path, exact_old: bool) -> None:
    if target.exists() and (target.samefile(source) or (target / "log/decode.1.log").exists()):
        raise InputError(
            "the output folder is the input, or holds a decoder's own lattices",
            "Name a new folder, after the input.",
            path=target,
        )
    if (source / WORK / "rescorelm.sh").exists() and not exact_old:
        note(f"{source} was rescored before, so --exact-old true is what undoes its model")


def rescore_folder(source: Path, target: Path, rescoring: Rescoring, scheduler: Scheduler) -> None:
    """Fill `target` with `lat.JOB.gz`, `num_jobs` and `log/`."""
    sources = decode_folder.archives(source)
    _check_folders(source, target, rescoring.options.exact_old)
    old, new = rescoring.old, rescoring.new
    adapter = load_folder(new.path) if new.path.is_dir() else None
    context = None if adapter is None or isinstance(adapter, LanguageModel) else rescoring.context
    context_files = [] if context is None else [context]
    with open_workspace(target, scheduler) as space:
        new = _shared_form(space, "new_model", new)
        if rescoring.options.exact_old:
            old = _shared_form(space, "old_model", old)
        sources = _split(space, sources, rescoring.jobs)
        reads_words = adapter is not None and adapter.reads_words
        first_pass = _first_pass(space, sources, rescoring) if reads_words else []
        shared = {"old": old.files, "new": new.files, "context": context}
        arguments = shared | {"first_pass": first_pass, "options": asdict(rescoring.options)}
        inputs = [*old.files, *new.files, *context_files, *first_pass]
        targets = decode_folder.archive_names(space.work / "rescored", len(sources))
        jobs = [
            Job(
                rescore_archive,
                {"lattices": i, "output": o, **arguments},
                [i, *inputs],
                [o],
                moved_to=target,
            )
            for i, o in zip(sources, targets, strict=True)
        ]
        space.run("rescorelm", jobs)
        decode_folder.replace_archives(targets, target)
