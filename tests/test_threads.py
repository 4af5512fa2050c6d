"""Threads change no result. CI also runs these under ThreadSanitizer.

The inputs are just large enough to be cut into several blocks.
"""

import shutil

import numpy as np
import pytest

from wfstadapt import set_jobs

COMMANDS = [
    "train text.txt -o OUT.arpa",
    "count text.txt -o OUT.counts",
    "convert big.arpa OUT.lm",
    "compile big.arpa -o OUT.fst",
    "compile big.arpa -o OUT.fst.txt",
    "prune big.arpa --threshold 1e-6 -o OUT.lm",
    "mix big.arpa base.arpa.gz --weights 0.5,0.5 -o OUT.lm",
    "score big.arpa text.txt",
    "score mixture text.txt",
    "score slots long.txt",
    "score classes long.txt",
    "score base.arpa.gz long.txt --boost names.txt",
    "rescore --words lang/words.txt --old lang/G.fst --new mixture lat.gz ark:OUT.lat",
    "best-path --words lang/words.txt lat.gz",
    "best-path --words lang/words.txt --mbr lat.gz",
    "convert big.arpa OUT.lm --quantize 8",
    "score packed.lm text.txt",
    "decode slots many.npz --tokens vocab.json --lattices ark:OUT.lat --write-words labels.txt",
    "decode base.arpa.gz many.npz --tokens vocab.json --cache all",
]


@pytest.fixture(scope="module")
def folder(run, demo, tmp_path_factory):
    folder = shutil.copytree(demo, tmp_path_factory.mktemp("threads") / "demo")
    rows = np.random.default_rng(0).zipf(1.3, (30_000, 8)) % 3000
    (folder / "text.txt").write_text("".join(" ".join(f"word{w}" for w in r) + "\n" for r in rows))
    (folder / "long.txt").write_text((folder / "dev.txt").read_text() * 20)
    with np.load(folder / "log_probs.npz") as matrices:
        np.savez(
            folder / "many.npz", **{f"{k}-{n}": matrices[k] for k in matrices for n in range(3)}
        )
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for command in (
            "train text.txt -o big.arpa",
            "mix big.arpa base.arpa.gz --weights 0.5,0.5 --dynamic -o mixture",
            "convert big.arpa packed.lm --quantize 8",
            "fit slots marked.txt -o slots",
            "fit classes --source topic.txt --source style.txt --target target.txt -o classes",
        ):
            run(*command.split())
        yield folder


@pytest.mark.parametrize("command", COMMANDS)
def test_four_threads_give_what_one_does(run, folder, command):
    def output(jobs):
        set_jobs(jobs)
        printed = run(*command.split()).stdout
        written = b"".join(path.read_bytes() for path in folder.glob("OUT.*"))
        for path in folder.glob("OUT.*"):
            path.unlink()
        return written or printed

    alone = output(1)
    assert len(alone) > 1000
    assert output(4) == alone
