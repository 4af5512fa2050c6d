"""A neural model as the last pass: it judges each lattice's best few word sequences."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from wfstadapt import progress
from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.language.written import written_form
from wfstadapt.lattice.first_pass import Columns, with_contexts
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.lattice.neural_settings import NeuralOptions, NeuralWeights
from wfstadapt.lattice.paths import LatticePath, linear_lattice, nbest
from wfstadapt.lattice.union import union
from wfstadapt.lm.context import Sentence
from wfstadapt.lm.neural.model import NeuralModel
from wfstadapt.lm.neural.nearest import SentenceIndex
from wfstadapt.parallel import batches

_BATCH = 32
_EARLIER_TURNS = 2


@dataclass(frozen=True, eq=False)
class ScoredList:
    """A lattice's hypotheses, best first, and what the neural model makes of them."""

    lattice: Lattice
    paths: list[LatticePath]
    sentences: list[Sentence]
    neural_costs: Float64s

    @property
    def is_in_doubt(self) -> bool:
        """If not, the model is not asked."""
        return len(self.paths) > 1

    def rescored(self, weights: NeuralWeights) -> Lattice:
        """A branch for each hypothesis. What is added goes on its final weight."""
        if not self.is_in_doubt:
            return self.lattice
        branches = []
        for path, cost in zip(self.paths, self.neural_costs, strict=True):
            branch = linear_lattice(self.lattice, path, "")
            graph_cost = branch.graph_cost * np.float32(weights.ngram)
            graph_cost[-1] += weights.neural * cost + weights.penalty * len(path.labels)
            branches.append(replace(branch, graph_cost=graph_cost))
        return union(self.lattice.key, branches)


@dataclass(eq=False)
class NeuralRescorer:
    """In `score`, `words` is the symbol table of the `lattices`. `context` is as in `rescore`,
    and puts the best paths of a document's earlier turns in the prompt."""

    model: NeuralModel
    weights: NeuralWeights
    options: NeuralOptions
    documents: SentenceIndex | None = None
    _labels: WordLabels | None = field(default=None, init=False)
    """Kept, since a caller may bring one lattice at a time."""

    def _hypotheses(self, lattice: Lattice, count: int) -> list[LatticePath]:
        paths = nbest(lattice, count, self.options.lm_weight, self.options.word_penalty)
        return [path for path in paths if path.cost <= paths[0].cost + self.options.beam]

    def texts(
        self, sentences: list[Sentence], earlier: Iterable[Sentence] = ()
    ) -> list[tuple[str, str]]:
        """The prompt and the text of each of an utterance's hypotheses."""
        shown = list(filter(None, earlier))
        if self.documents:
            # Every rival's words count, or the prompt would only confirm the first pass.
            words = (word for sentence in sentences for word in sentence)
            shown = self.documents.nearest(words, self.options.nearest) + shown
        prompt = " ".join(written_form(sentence, self.model.usual_case) for sentence in shown)
        return [(prompt, written_form(sentence, self.model.usual_case)) for sentence in sentences]

    def score(
        self, lattices: Iterable[Lattice], words: SymbolTable, context: Columns | None = None
    ) -> Iterator[ScoredList]:
        """All the model's work. The lists can then be weighed in any way at no cost."""
        if self._labels is None or self._labels.table is not words:
            self._labels = WordLabels(words)
        labels = self._labels

        def best_words(lattice: Lattice) -> Sentence | None:
            return next((labels.spell(path.labels) for path in self._hypotheses(lattice, 1)), None)

        paired = with_contexts(
            map(labels.words_only, lattices), context, best_words if context else None
        )
        for batch in batches(progress.track(paired, "neural rescoring"), _BATCH):
            lists, texts = [], []
            for lattice, known in batch:
                paths = self._hypotheses(lattice, self.options.count)
                sentences = [labels.spell(path.labels) for path in paths]
                lists.append(ScoredList(lattice, paths, sentences, np.zeros(len(paths))))
                if lists[-1].is_in_doubt:
                    texts += self.texts(sentences, known.history[-_EARLIER_TURNS:])
            costs = iter(self.model.costs(texts))
            for one in lists:
                if one.is_in_doubt:
                    one.neural_costs[:] = [next(costs) for _ in one.paths]
                if not np.isfinite(one.neural_costs).all():
                    cause = f"the neural model gives '{one.lattice.key}' no finite cost"
                    raise InputError(cause, "Its weights may be damaged: fetch it again.")
                yield one
