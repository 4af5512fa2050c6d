"""From audio to a table of word error rates: greedy decoding, the base graph, the adapted graph.

REF is a file of `utt word...` lines. With --audio, each utterance is DIR/utt.wav. Without, flite
speaks the sentences, and babble is added.

Example:
  python recipes/wav2vec2/run.py --base base.arpa.gz --text domain.txt --test ref.txt -o work
"""

import argparse
import logging
import multiprocessing
import shutil
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from acoustic import DEFAULT_MODEL, AcousticModel, greedy
from audio import Synthesiser
from systems import GraphSystem, PyctcdecodeSystem, Result, System, Weights, timed, tuned
from utterances import TopicTracker, Utterances

from wfstadapt import progress
from wfstadapt.adapt.domain import adapt_to_domain
from wfstadapt.adapt.output import save_adaptation
from wfstadapt.cli.report import report
from wfstadapt.errors import InputError, StrPath
from wfstadapt.evaluation.significance import improvement
from wfstadapt.formats.text.transcripts import write_transcripts
from wfstadapt.graph.ctc.building import Budget, build_ctc_graph
from wfstadapt.graph.ctc.folder import save_ctc_graph
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.lm.corpus import Corpus, read_corpus
from wfstadapt.store.loading import load_language_model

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

    def graph(self, path: StrPath, folder: Path) -> tuple[Result, dict[str, Any]]:
        model, budget = load_language_model(path), Budget(megabytes=self.arguments.megabytes)
        started = time.process_time()
        graph = build_ctc_graph(model, self.tokens, budget=budget)
        size = {"MB": round(graph.megabytes), "build_s": round(time.process_time() - started)}
        save_ctc_graph(graph, folder)
        result, weights = self._run(GraphSystem(graph))
        return result, weights | size

    def pyctcdecode(self, path: StrPath, folder: Path) -> tuple[Result, dict[str, Any]]:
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
    tracker = TopicTracker(AcousticModel(arguments.model), audio, work)
    tokens = tracker.tokens()
    test = tracker.hear("test", arguments.test, arguments.test_size)
    dev = arguments.dev and tracker.hear("dev", arguments.dev, arguments.dev_size)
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


def main() -> None:
    arguments = _arguments()
    logging.basicConfig(format="%(message)s")
    progress.show_progress(sys.stderr.isatty())
    try:
        report(run(arguments), arguments.json)
    except InputError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
