"""The cost of mixing at run time, and of new weights, for base + domain in ../shared/kaldi."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

from wfstadapt import parallel
from wfstadapt.formats.fst.symbols import read_symbols
from wfstadapt.formats.lattice.table import read_lattices
from wfstadapt.graph.g import compile_g
from wfstadapt.graph.merged_g import MergedG
from wfstadapt.lattice.rescoring import rescore
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.store.loading import load_decoder_model, load_language_model

KALDI = Path(__file__).resolve().parents[3] / "shared/kaldi"
WEIGHTS = (0.3, 0.7)


def cpu_seconds(job: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        started = time.process_time()
        job()
        times.append(time.process_time() - started)
    return min(times)


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--kaldi", type=Path, default=KALDI)
    kaldi = options.parse_args().kaldi
    parallel.set_jobs(1)
    words = read_symbols(kaldi / "lang/words.txt")

    def read_mixture() -> Mixture:
        paths = (kaldi / "base.arpa.gz", kaldi / "domain.arpa.gz")
        return Mixture([load_language_model(path) for path in paths], WEIGHTS)

    mixture = read_mixture()
    old = load_decoder_model(kaldi / "lang/G.fst", words)
    lattices = list(read_lattices(kaldi / "test/lat.gz"))
    merged, lazy = (
        cpu_seconds(lambda model=model: list(rescore(lattices, words, old, model)))
        for model in (mixture.as_ngram(), mixture)
    )
    print("CPU seconds on one thread, the least of three runs")
    print(f"rescoring with the merged model     {merged:.3f}")
    print(f"rescoring with the run-time mixture {lazy:.3f}  {lazy / merged:.2f} times as long")

    kept = MergedG(mixture, words)
    reweighted = cpu_seconds(lambda: kept.weighted(WEIGHTS))
    print(f"G under new weights                 {reweighted:.3f}")
    for source, get in (("models in memory", lambda: mixture), ("the ARPA files", read_mixture)):
        fresh = cpu_seconds(lambda get=get: compile_g(get().as_ngram(), words))
        print(f"G mixed again from {source:16} {fresh:.3f}  {fresh / reweighted:.1f} times as long")


if __name__ == "__main__":
    main()
