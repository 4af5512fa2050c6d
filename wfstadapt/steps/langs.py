"""Lang folders with a new G.fst or G.carpa. As in Kaldi, the output may exist, or be the input."""

import filecmp
import shutil
from collections.abc import Callable
from pathlib import Path

import numpy as np

from wfstadapt.errors import InputError, note
from wfstadapt.formats.fst.symbols import NO_LABEL
from wfstadapt.formats.io.encodings import numbered_lines
from wfstadapt.formats.io.folder_sink import MANIFEST
from wfstadapt.formats.io.sink import open_sink
from wfstadapt.formats.io.source import open_source
from wfstadapt.graph.lang.folder import read_lang, write_lang
from wfstadapt.lm.io.carpa import write_carpa
from wfstadapt.lm.ngram.model import backoff_form
from wfstadapt.steps.schedulers import Scheduler
from wfstadapt.steps.stamps import require
from wfstadapt.steps.tasks import NO_OPTIONS, Job, MoreOptions, run_command
from wfstadapt.steps.workspace import WORK, open_workspace
from wfstadapt.store.loading import load_language_model

_MODELS = ("G.fst", "G.carpa", "lm.arpa.gz")


def _move_in(built: Path, target: Path) -> None:
    """Equal files keep their dates, by which utils/mkgraph.sh tells what it must build again."""
    for entry in sorted(built.iterdir(), key=lambda entry: entry.name in _MODELS):
        old = target / entry.name
        if entry.name in (MANIFEST, WORK):
            continue
        if entry.is_dir():
            # A link may lead to the folder of another lang, which must stay as it is.
            if old.is_symlink():
                old.unlink()
            old.mkdir(exist_ok=True)
            _move_in(entry, old)
        elif not (old.is_file() and filecmp.cmp(entry, old, shallow=False)):
            entry.replace(old)


def _make(
    name: str, target: Path, build: Callable[[Path], None], inputs: list[Path], more: MoreOptions
) -> None:
    """`build` writes a new folder with the model file `name`, whose files go to `target`."""
    require(*inputs)

    def build_and_move(**_: object) -> None:
        built = target / WORK / "lang"
        shutil.rmtree(built, ignore_errors=True)
        try:
            build(built)
            _move_in(built, target)
        finally:
            shutil.rmtree(built, ignore_errors=True)
        for other in (target / other for other in _MODELS if other != name):
            if other.exists() and not any(other.samefile(path) for path in inputs):
                note(f"{other} was there before, and may be of another model than {name}")

    settings = {"name": name, "options": more.words}
    with open_workspace(target, Scheduler()) as space:
        job = Job(build_and_move, settings, [*inputs, *more.inputs], [target], more.reusable)
        space.run_in_step(name, job)


def _check_silent_words(lang: Path, lexicon: Path) -> None:
    """G can repeat any of its words, so one with no phones is a loop that reads nothing."""
    with open_source(lexicon) as source:
        lines = [(number, line.split()) for number, line in numbered_lines(source)]
    if not (silent := [(number, fields[0]) for number, fields in lines if len(fields) == 1]):
        return
    built = read_lang(lang)
    said = set(np.unique(built.fst("G.fst").ilabel).tolist())
    for number, word in silent:
        if built.words.get(word) in said:
            raise InputError(
                f"'{word}' has no phones, so the decoding graph could not be determinised",
                "Give it a pronunciation, or take it out of the model.",
                path=lexicon,
                line=number,
            )


def format_lang(
    lang: Path, model: Path, lexicon: Path | None, target: Path, more: MoreOptions = NO_OPTIONS
) -> None:
    """`more` goes to `wfstadapt compile`. The lexicon is only checked, as Kaldi's script does."""

    def build(built: Path) -> None:
        run_command(["compile", model, "--lang", lang, "-o", built, *more.words])
        if lexicon is not None:
            _check_silent_words(built, lexicon)

    read_lang(lang)
    _make("G.fst", target, build, [lang, model, *filter(None, [lexicon])], more)


def build_carpa_lang(model: Path, lang: Path, target: Path) -> None:
    source = read_lang(lang)
    oov_label = next((int(line) for line in source.lines("oov.int") if line.isdecimal()), NO_LABEL)

    def build(built: Path) -> None:
        built.mkdir()
        write_lang(source, built)
        ngrams = backoff_form(load_language_model(model, source.words))
        with open_sink(built / "G.carpa") as sink:
            write_carpa(ngrams, source.words, sink, oov_label)

    _make("G.carpa", target, build, [lang, model], NO_OPTIONS)
