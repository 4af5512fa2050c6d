"""How long 1,000 concepts take to open, and an utterance's mixture to be chosen.

The text is made up: each concept draws on common words, its branch's words and its own.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace

import numpy as np

from wfstadapt.adapt.concepts.fitting import ConceptOptions, build_concepts
from wfstadapt.adapt.concepts.tuning import HISTORIES
from wfstadapt.adapt.concepts.weighting import Weighting
from wfstadapt.cli.report import format_table
from wfstadapt.lm.context import Context
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.vocabulary import EOS, Vocabulary
from wfstadapt.store.folder import save_folder
from wfstadapt.store.loading import load_model

WORDS = 50_000
LENGTH = 15
BRANCH = 24
UTTERANCES = 200
VOCABULARY = Vocabulary(f"w{i}" for i in range(WORDS))


def made_up(leaves: np.ndarray, random: np.random.Generator) -> Corpus:
    """A sentence of each of these leaves."""
    shape = len(leaves), LENGTH + 1
    ranks = (WORDS ** random.random(shape)).astype(np.int64) - 1
    shifts = [0, (1 + leaves[:, None] // BRANCH) * 1009, (1 + leaves[:, None]) * 47]
    shift = np.choose(random.choice(3, shape, p=[0.6, 0.2, 0.2]), shifts)
    tokens = (ranks + shift) % WORDS + EOS + 1
    tokens[:, -1] = EOS
    return Corpus(VOCABULARY, tokens.astype(np.int32).ravel())


def build(folder: str, concepts: int, sentences: int) -> None:
    leaves = np.repeat(np.arange(concepts), sentences)
    corpus = made_up(leaves, np.random.default_rng(0))
    paths = [f"branch{leaf // BRANCH}/leaf{leaf}" for leaf in leaves.tolist()]
    base = train(corpus, quiet=True)
    save_folder(build_concepts(paths, corpus, base, ConceptOptions(keep=concepts)), folder)


def measure(folder: str, concepts: int) -> list[dict[str, object]]:
    rows: list[dict[str, object]] = []

    def timed(name: str, job, items) -> None:
        wall, cpu = [], []
        for item in items:
            started = time.perf_counter(), time.thread_time()
            job(item)
            wall.append(1000 * (time.perf_counter() - started[0]))
            cpu.append(1000 * (time.thread_time() - started[1]))
        rows.append(
            {
                "job": name,
                "mean ms": np.mean(wall),
                "95% ms": np.percentile(wall, 95),
                "mean CPU ms": np.mean(cpu),
                "95% CPU ms": np.percentile(cpu, 95),
            }
        )

    random = np.random.default_rng(1)
    longest = max(HISTORIES)
    contexts = []
    for leaf in random.integers(concepts, size=UTTERANCES):
        *history, first_pass = made_up(np.full(longest + 1, leaf), random)
        contexts.append(Context(id="u", history=history, first_pass=first_pass))
    opened = []
    timed("open", lambda path: opened.append(load_model(path)), [folder])
    timed("the first choice", lambda c: opened[0].model_for(c).machine, contexts[:1])
    for name, weighting in {
        "cosines, history 4": Weighting(4),
        "EM, history 4": Weighting(4, prior=1.0),
        f"EM, history {longest}": Weighting(longest, prior=1.0),
    }.items():
        adapter = replace(load_model(folder), two_pass=weighting)
        for state in ("cold", "warm"):
            timed(f"{name}, {state}", lambda c, a=adapter: a.model_for(c).machine, contexts)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--concepts", type=int, default=1000)
    parser.add_argument("--sentences", type=int, default=150, help="for each leaf")
    parser.add_argument("--measure", metavar="DIR", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.measure:
        print(json.dumps(measure(given.measure, given.concepts)))
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder = f"{scratch}/concepts"
        build(folder, given.concepts, given.sentences)
        # A new process has nothing imported or cached.
        command = [sys.executable, __file__, f"--concepts={given.concepts}", f"--measure={folder}"]
        rows = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    words = given.concepts * given.sentences * LENGTH
    print(f"{given.concepts:,} concepts, {words:,} words of text, a vocabulary of {WORDS:,}")
    print("A choice runs from the context to a machine that is ready to walk.")
    print(f"Each is on a new subject. The first {UTTERANCES} are cold: they also load concepts.")
    print(format_table(rows))


if __name__ == "__main__":
    main()
