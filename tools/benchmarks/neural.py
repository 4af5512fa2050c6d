"""What minimum Bayes risk and a neural model gain on lattices, and what the model costs.

The weights are tuned on the first set and applied to the second. Everything runs on one thread.
"""

import argparse
import time
from collections.abc import Iterable
from functools import cache

from wfstadapt import parallel
from wfstadapt.cli.options.neural import NeuralPass
from wfstadapt.evaluation.neural_tuning import tune_neural_weights
from wfstadapt.evaluation.word_errors import Utterances, word_errors
from wfstadapt.formats.fst.symbols import SymbolTable, read_symbols
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.lattice.table import read_lattices
from wfstadapt.formats.text.transcripts import read_transcripts
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.lattice.nbest_lists import hypotheses
from wfstadapt.lattice.neural_rescoring import NeuralRescorer
from wfstadapt.lattice.neural_settings import NeuralOptions, NeuralWeights
from wfstadapt.lattice.posteriors import minimum_bayes_risk
from wfstadapt.lattice.transcription import transcribe


def show(title: str, given: Iterable[Lattice], words: SymbolTable, references: Utterances) -> None:
    labels = WordLabels(words)
    lattices = list(map(labels.words_only, given))
    least_risk = {one.key: labels.spell(minimum_bayes_risk(one).labels) for one in lattices}
    best, mbr = (word_errors(references, x) for x in (transcribe(lattices, words), least_risk))
    print(f"  {title:16} WER {best.wer:.2f} ({best.errors}), --mbr {mbr.wer:.2f} ({mbr.errors})")


def compare_speed(rescorer: NeuralRescorer, lattices: list[Lattice], words: SymbolTable) -> None:
    @cache
    def seconds_alone(pair: tuple[str, str]) -> float:
        started = time.process_time()
        rescorer.model.costs([pair])
        return time.process_time() - started

    started = time.process_time()
    lists = list(rescorer.score(lattices, words))
    ours = time.process_time() - started
    print(f"{len(lattices)} utterances take {ours:.1f} CPU s. With each hypothesis scored alone:")
    labels, count = WordLabels(words), rescorer.options.count
    for title, chosen in {
        "the same hypotheses": [one.sentences for one in lists if one.is_in_doubt],
        f"the {count} best of all": [
            [entry.words for entry in hypotheses(one, labels, count)] for one in lattices
        ],
    }.items():
        pairs = [pair for sentences in chosen for pair in rescorer.texts(sentences)]
        alone = sum(map(seconds_alone, pairs))
        print(f"  {title:20} {len(pairs):4}  {alone:.1f} s, {alone / ours:.1f} times as long")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("--words", required=True)
    parser.add_argument("--dev", nargs=2, metavar=("RSPEC", "REF"), required=True)
    parser.add_argument("--test", nargs=2, metavar=("RSPEC", "REF"))
    parser.add_argument("--documents", nargs="+", default=())
    parser.add_argument("--timed", type=int, metavar="N", help="Only time N utterances of --dev.")
    options = parser.parse_args()
    parallel.set_jobs(1)
    words = read_symbols(options.words)
    rescorer = NeuralPass(options.model, options.documents, {}, NeuralOptions()).load()
    if options.timed:
        lattices = list(read_lattices(options.dev[0], words))
        spread = lattices[:: max(1, len(lattices) // options.timed)][: options.timed]
        return compare_speed(rescorer, spread, words)
    tuned = None
    for rspec, ref in filter(None, (options.dev, options.test)):
        references, lattices = read_transcripts(ref), list(read_lattices(rspec, words))
        started = time.process_time()
        lists = list(rescorer.score(lattices, words))
        seconds = time.process_time() - started
        tuned = tuned or tune_neural_weights(lists, references, NeuralWeights()).weights
        doubtful = sum(one.is_in_doubt for one in lists)
        print(f"{rspec}: {doubtful} of {len(lists)} in doubt, {seconds:.0f} CPU s, {tuned}")
        show("first pass", lattices, words, references)
        for title, weights in (("default weights", NeuralWeights()), ("tuned weights", tuned)):
            show(title, (one.rescored(weights) for one in lists), words, references)


if __name__ == "__main__":
    main()
