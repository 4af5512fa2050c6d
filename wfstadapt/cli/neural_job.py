"""The part of rescore that --neural runs."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from wfstadapt.cli.options.neural import WEIGHT_FLAGS, NeuralPass
from wfstadapt.errors import InputError, error_context, logger
from wfstadapt.evaluation.neural_tuning import tune_neural_weights
from wfstadapt.formats.fst.symbols import EPSILON, SymbolTable
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.lattice.nbest_table import read_nbest_table, write_nbest_table
from wfstadapt.formats.lattice.table import open_lattice_writer, read_lattices
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.formats.text.transcripts import read_transcripts
from wfstadapt.lattice import nbest_lists
from wfstadapt.lattice.first_pass import Columns
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.lattice.rescoring import RescoreOptions, Rescorer


@dataclass(frozen=True)
class NeuralJob:
    words: SymbolTable | None
    nbest: str | None
    """The form of the N-best lists that are read and written, if they are not lattices."""
    ngram_pass: Callable[[SymbolTable], Rescorer] | None
    context: Columns | None
    options: RescoreOptions

    def _read(self, rspec: str) -> tuple[Iterable[Lattice], SymbolTable, Rescorer | None]:
        """The lattices after the n-gram pass, if there is one, with their table and that pass."""
        words = self.words
        if self.nbest == "table" or words is None:
            lists = read_nbest_table(rspec)
            table = words or SymbolTable({EPSILON: 0}, "the N-best lists")
            words = nbest_lists.symbols_for(lists, table)
            lattices = nbest_lists.join_hypotheses(lists, WordLabels(words))
        elif self.nbest:
            lattices = nbest_lists.join_ranked(read_lattices(rspec, words))
        else:
            lattices = read_lattices(rspec, words)
        if self.ngram_pass is None:
            return lattices, words, None
        rescorer = self.ngram_pass(words)
        return rescorer.rescore(lattices, self.context), words, rescorer

    def _write(self, lattices: Iterable[Lattice], words: SymbolTable, wspec: str) -> None:
        weights = self.options.lm_weight, self.options.word_penalty
        ranking = WordLabels(words), nbest_lists.ALL, *weights
        if self.nbest == "table":
            lists = ((one.key, nbest_lists.hypotheses(one, *ranking)) for one in lattices)
            write_nbest_table(lists, wspec)
            return
        with open_lattice_writer(wspec, words) as writer:
            for one in lattices:
                for entry in nbest_lists.ranked_lattices(one, *ranking) if self.nbest else [one]:
                    writer.write(entry)

    def run(
        self, neural: NeuralPass, rspec: str, wspec: str, tune: str | None, tune_text: str | None
    ) -> dict[str, Any]:
        """Tune if asked, rescore, and return the figures."""
        reading = TextOptions(vocabulary=self.words or ())
        references = read_transcripts(tune_text, reading) if tune_text else {}
        rescorer = neural.load(self.options.lm_weight, self.options.word_penalty)
        figures: dict[str, Any] = {}
        if tune:
            lattices, words, _ = self._read(tune)
            with error_context(tune):
                scored = rescorer.score(lattices, words, self.context)
                tuning = tune_neural_weights(scored, references, rescorer.weights, neural.weights)
            rescorer.weights = tuning.weights
            figures = {"tune_wer_before": tuning.wer_before, "tune_wer": tuning.wer}
            flags = " ".join(f"{WEIGHT_FLAGS[k]} {v:g}" for k, v in vars(tuning.weights).items())
            logger.info(f"tuned: WER {tuning.wer_before:.2f} becomes {tuning.wer:.2f} with {flags}")
        lattices, words, ngram_pass = self._read(rspec)
        counts = Counter(utterances=0, in_doubt=0, hypotheses=0)

        def rescored() -> Iterator[Lattice]:
            for one in rescorer.score(lattices, words, self.context):
                counts.update(utterances=1)
                if one.is_in_doubt:
                    counts.update(in_doubt=1, hypotheses=len(one.paths))
                yield one.rescored(rescorer.weights)
            if not counts["utterances"]:
                raise InputError("there are no lattices to rescore", "Check the input.")

        self._write(rescored(), words, wspec)
        earlier = ngram_pass.tally.figures() if ngram_pass else {}
        return earlier | dict(counts) | {"weights": vars(rescorer.weights)} | figures
