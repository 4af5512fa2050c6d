"""From audio to a table of word error rates: greedy decoding, the base graph, the adapted graph.

REF is a file of `utt word...` lines. With --audio, each utterance is DIR/utt.wav. Without, flite
speaks the sentences, and babble is added.

Example:
  python recipes/wav2vec2/run.py --base base.arpa.gz --text domain.txt --test ref.txt -o work
"""

import argparse
import json
import logging
import multiprocessing
import resource
import shutil
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from acoustic import DEFAULT_MODEL, AcousticModel, greedy
from audio import Synthesiser
from rich.console import Console
from rich.table import Table
from systems import GraphSystem, PyctcdecodeSystem, Result, System, Weights, timed, tuned
from utterances import AcousticScorer, Utterances

from wfstadapt import (
    Corpus,
    InputError,
    Tokens,
    adapt_to_domain,
    improvement,
    load_language_model,
    read_corpus,
    save_adaptation,
    write_transcripts,
)

# Tells a folder that an earlier run made from one with the user's own files.
_MARK = ".wav2vec2-recipe"
_CHATTER_SENTENCES = 1000


def _count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("give 1 or more")
    return int(text)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--base", metavar="MODEL", required=True, help="the general language model")
    add("--text", required=True, help="domain text to adapt to")
    add("--test", metavar="REF", type=Path, required=True, help="the utterances to report on")
    add("--dev", metavar="REF", type=Path, help="other utterances, to tune the weights on")
    add("--audio", metavar="DIR", type=Path, help="the folder of wav files")
    add("--test-size", metavar="N", type=_count, help="draw this many from --test")
    add("--dev-size", metavar="N", type=_count, help="draw this many from --dev")
    add("--snr", metavar="DB", type=float, nargs=2, default=(6, 18), help="of synthetic speech")
    add("--model", default=DEFAULT_MODEL, help="a Hugging Face CTC model with character tokens")
    add("--megabytes", type=float, help="prune each model until its graph is this small")
    add("--pyctcdecode", metavar="PYTHON", help="also run pyctcdecode, in a Python that has it")
    add("--json", action="store_true", help="report as JSON")
    add("-o", "--output", metavar="DIR", type=Path, required=True, help="the work folder")
    return parser.parse_args()


def _check(arguments: argparse.Namespace) -> None:
    work = arguments.output
    if arguments.pyctcdecode and not shutil.which(arguments.pyctcdecode):
        raise InputError("this is no program", "Name a Python.", path=arguments.pyctcdecode)
    if work.exists() and not (work / _MARK).exists() and (work.is_file() or any(work.iterdir())):
        raise InputError("this exists, and the recipe did not make it", "Name another.", path=work)
    work.mkdir(parents=True, exist_ok=True)
    (work / _MARK).touch()


@dataclass(frozen=True)
class Trial:
    """What each system needs. Kaldi's decoder holds the GIL, so each runs in its own process."""

    arguments: argparse.Namespace
    tokens: Tokens
    dev: Utterances | None
    test: Utterances

    def _run(self, system: System) -> tuple[Result, dict[str, Any]]:
        weights = tuned(system, self.dev) if self.dev else Weights()
        return system(self.test, weights), weights._asdict()

    def graph(self, path: str | Path, folder: Path) -> tuple[Result, dict[str, Any]]:
        command = [sys.executable, "-m", "wfstadapt", "graph", path, "-o", folder]
        command += ["--tokens", self.arguments.output / "vocab.json"]
        if self.arguments.megabytes is not None:
            command += ["--megabytes", str(self.arguments.megabytes)]
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        if subprocess.run(command, stdout=subprocess.DEVNULL).returncode:
            raise InputError(
                "its graph could not be built", "The message above says why.", path=path
            )
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        system = GraphSystem(folder)
        size = {"MB": round(system.graph.megabytes), "build_s": round(seconds)}
        result, weights = self._run(system)
        return result, weights | size

    def pyctcdecode(self, path: str | Path, folder: Path) -> tuple[Result, dict[str, Any]]:
        model = load_language_model(path).as_ngram()
        return self._run(PyctcdecodeSystem(self.arguments.pyctcdecode, model, self.tokens, folder))


def _rows(trial: Trial) -> Iterator[dict[str, Any]]:
    arguments, test, work = trial.arguments, trial.test, trial.arguments.output
    jobs = {
        "base_graph": (trial.graph, arguments.base),
        "adapted_graph": (trial.graph, work / "adapted"),
    }
    if arguments.pyctcdecode:
        jobs["pyctcdecode"] = (trial.pyctcdecode, work / "adapted")
    plain = timed(lambda: {key: greedy(m, trial.tokens) for key, m in test.matrices.items()})
    # A fork would copy PyTorch's threads in whatever state they are in.
    with ProcessPoolExecutor(len(jobs), multiprocessing.get_context("spawn")) as pool:
        begun = {name: pool.submit(job, path, work / name) for name, (job, path) in jobs.items()}
        done = {"greedy": (plain, {})} | {name: job.result() for name, job in begun.items()}
    ours = test.errors(done["adapted_graph"][0].words)
    for name, (result, details) in done.items():
        write_transcripts(result.words, work / f"{name}.hyp")
        errors = test.errors(result.words)
        better = None if name == "adapted_graph" else improvement(errors, ours).probability
        row = {"system": name, "wer": round(errors.wer, 2), "errors": errors.errors}
        yield row | {"P(adapted_better)": better, "search_s": round(result.seconds, 1)} | details


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    _check(arguments)
    work, base = arguments.output, load_language_model(arguments.base)
    text = read_corpus(arguments.text)
    audio = arguments.audio or Synthesiser(list(islice(text, _CHATTER_SENTENCES)), arguments.snr)
    scorer = AcousticScorer(AcousticModel(arguments.model), audio, work)
    tokens = scorer.tokens()
    test = scorer.hear("test", arguments.test, arguments.test_size)
    dev = arguments.dev and scorer.hear("dev", arguments.dev, arguments.dev_size)
    if dev and dev.reference.items() & test.reference.items():
        raise InputError("--dev and --test share utterances", "Tune on other utterances.")

    tune = Corpus.from_sentences(dev.reference.values()) if dev else None
    save_adaptation(adapt_to_domain(base, [text], tune), work / "adapted")

    low, high = arguments.snr
    synthetic = f"synthetic: flite's voices, with babble {low:g} to {high:g} dB below"
    return {
        "speech": f"from {arguments.audio}" if arguments.audio else synthetic,
        "utterances": len(test.reference),
        "words": sum(map(len, test.reference.values())),
        "seconds_of_speech": round(test.seconds),
        "systems": list(_rows(Trial(arguments, tokens, dev, test))),
    }


def _print(figures: dict[str, Any]) -> None:
    rows = figures.pop("systems")
    for name, value in figures.items():
        print(f"{name.replace('_', ' '):17}  {value}")
    names = list({name: None for row in rows for name in row})
    table = Table(*(name.replace("_", " ") for name in names), box=None, pad_edge=False)
    for row in rows:
        cells = ("-" if row.get(name) is None else row[name] for name in names)
        table.add_row(*(f"{cell:g}" if isinstance(cell, float) else str(cell) for cell in cells))
    Console(width=1000).print("\nsystems", table)


def main() -> None:
    arguments = _arguments()
    logging.basicConfig(format="%(message)s")
    try:
        figures = run(arguments)
    except InputError as error:
        sys.exit(f"error: {error}")
    if arguments.json:
        print(json.dumps(figures))
    else:
        _print(figures)


if __name__ == "__main__":
    main()
