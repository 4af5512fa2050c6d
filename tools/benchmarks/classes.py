"""Time and memory of `fit classes`, which gives all words a class in both directions.

The target is 20,000 words into 600 classes within 60 s and 2 GB. The text is synthetic: Zipf's law
picks the words, and half of them depend on a hidden class of the word before.
"""

import argparse
import json
import shlex
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measure import measure

HIDDEN_CLASSES = 300
SENTENCE_WORDS = 12


def write_text(path: Path, words: int, tokens: int, seed: int) -> None:
    random = np.random.default_rng(seed)
    zipf = 1 / np.arange(2, words + 2)
    ids = random.choice(words, (tokens // SENTENCE_WORDS, SENTENCE_WORDS), p=zipf / zipf.sum())
    shift = random.integers(words, size=HIDDEN_CLASSES)
    for place in range(1, SENTENCE_WORDS):
        depends = random.random(len(ids)) < 0.5
        ids[depends, place] += shift[ids[depends, place - 1] % HIDDEN_CLASSES]
        ids[:, place] %= words
    np.savetxt(path, ids, "w%d")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--words", type=int, default=20_000)
    parser.add_argument("--classes", type=int, default=600)
    parser.add_argument("--tokens", type=int, default=500_000, help="in each of the two sources")
    arguments = parser.parse_args()
    with TemporaryDirectory() as name:
        folder = Path(name)
        sizes = {"a": arguments.tokens, "b": arguments.tokens, "target": arguments.tokens // 100}
        for seed, (text, tokens) in enumerate(sizes.items()):
            write_text(folder / text, arguments.words, tokens, seed)
        run = measure(
            f"{shlex.quote(sys.executable)} -m wfstadapt fit classes --source a --source b "
            f"--target target --classes {arguments.classes} -o model --json > report",
            folder,
        )
        report = json.loads((folder / "report").read_text())
    print(
        f"{report['words']:,} words into {report['backward_classes']} classes, both ways: "
        f"{run.wall:.1f} s ({run.cpu:.1f} s of CPU), {run.megabytes:.0f} MB"
    )


if __name__ == "__main__":
    main()
