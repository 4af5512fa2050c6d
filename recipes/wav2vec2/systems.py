"""The decoders that are compared, and how the weights of each are tuned."""

import json
import math
import subprocess
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from utterances import Transcripts, Utterances

from wfstadapt import (
    CtcDecoder,
    InputError,
    NgramModel,
    SearchOptions,
    Tokens,
    load_ctc_graph,
    save_model,
)

_TUNING_ORDER = ("blank_penalty", "acoustic_scale", "word_penalty", "blank_penalty")
_PENALTY_STEP = 0.75


class Weights(NamedTuple):
    acoustic_scale: float = 1.0
    word_penalty: float = 0.0
    blank_penalty: float = 0.0


class Result(NamedTuple):
    words: Transcripts
    seconds: float
    """Of CPU, for the search alone."""


System = Callable[[Utterances, Weights], Result]


def timed(decode: Callable[[], Transcripts]) -> Result:
    started = time.process_time()
    return Result(decode(), time.process_time() - started)


class GraphSystem:
    def __init__(self, folder: Path) -> None:
        self.graph = load_ctc_graph(folder)

    def __call__(self, utterances: Utterances, weights: Weights) -> Result:
        decoder = CtcDecoder(self.graph, SearchOptions(**weights._asdict()))
        matrices = utterances.matrices.items()
        return timed(lambda: {key: decoder.decode(key, matrix).words for key, matrix in matrices})


class PyctcdecodeSystem:
    """It gets the same ARPA model and all of its words, and keeps its other defaults."""

    def __init__(self, python: str, model: NgramModel, tokens: Tokens, folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        self._command = [python, Path(__file__).with_name("peer.py"), folder]
        save_model(model, folder / "lm.arpa")
        words = model.vocabulary.words[3:]
        cased = str.lower if 2 * sum(word.islower() for word in words) > len(words) else str.upper
        special = {tokens.blank: "", tokens.separator: " "}
        labels = [special.get(column, cased(name)) for column, name in enumerate(tokens.names)]
        (folder / "symbols.json").write_text(json.dumps({"labels": labels, "words": words}))

    def __call__(self, utterances: Utterances, weights: Weights) -> Result:
        # Its alpha multiplies the language model's score, and its beta is a bonus.
        scale, word_penalty, blank_penalty = weights
        own = map(str, (1 / scale, -word_penalty / scale, blank_penalty))
        done = subprocess.run(
            [*self._command, utterances.file, *own], capture_output=True, text=True
        )
        if done.returncode:
            said = done.stderr.strip().rpartition("\n")[2]
            mend = "Give a Python that has pyctcdecode and kenlm."
            raise InputError(f"pyctcdecode failed: {said}", mend)
        return Result(**json.loads(done.stdout))


def _stepped(weights: Weights, name: str, direction: int) -> Weights:
    value = getattr(weights, name)
    if name == "acoustic_scale":
        value = round(2 ** (round(2 * math.log2(value) + direction) / 2), 2)
    else:
        value += direction * _PENALTY_STEP
    return weights._replace(**{name: value})


def tuned(system: System, dev: Utterances) -> Weights:
    """Move each weight in turn, for as long as the errors fall."""
    errors = cache(lambda weights: dev.errors(system(dev, weights).words).errors)
    best = Weights()
    for name in _TUNING_ORDER:
        for direction in (1, -1):
            while errors(moved := _stepped(best, name, direction)) < errors(best):
                best = moved
    return best
