"""What the loop works on: lattices that are read once and then decoded with many models."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import TypeVar

import numpy as np

from wfstadapt import progress
from wfstadapt.adapt.unsupervised.hypotheses import Hypotheses, UtteranceHypotheses
from wfstadapt.adapt.unsupervised.speech import Speech
from wfstadapt.arrays import Int32s
from wfstadapt.errors import InputError, StrPath, error_context, note
from wfstadapt.evaluation.word_errors import ErrorCounts, word_errors
from wfstadapt.formats.fst.symbols import BACKOFF, SymbolTable
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.lattice.table import read_lattices
from wfstadapt.formats.messages import listing
from wfstadapt.formats.text.transcripts import Transcripts
from wfstadapt.graph.cheapest_path import CheapestPathModel
from wfstadapt.graph.g import compile_g
from wfstadapt.lattice.composition import Composer
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.lattice.mismatch import check_fit
from wfstadapt.lattice.paths import best_path
from wfstadapt.lattice.rescoring import RescoreOptions
from wfstadapt.lattice.spool import Spool, open_spool
from wfstadapt.lm.context import Sentence
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.model import backoff_form
from wfstadapt.lm.vocabulary import UNK, Vocabulary
from wfstadapt.parallel import batches, ordered_map

T = TypeVar("T")
Rspecs = StrPath | Sequence[StrPath]

_BATCH = 64


def _listed(rspecs: Rspecs) -> Sequence[StrPath]:
    return [rspecs] if isinstance(rspecs, str | os.PathLike) else rspecs


@dataclass(eq=False)
class LatticeSet:
    """Lattices with no transition ids, in temporary files."""

    keys: dict[str, int]
    """Each one's number."""
    decoded: Spool
    """As the first pass made them."""
    bare: Spool
    """Less the old model."""


class TrainingData(Speech):
    """Made by `open_training_data`."""

    utterances: LatticeSet
    """U_a and then U_b."""
    tuning: LatticeSet | None = None
    references: Transcripts

    def __init__(
        self,
        base: LanguageModel,
        words: SymbolTable,
        old: LanguageModel | None,
        options: RescoreOptions,
        files: ExitStack,
    ) -> None:
        self.base, self.words, self.options = backoff_form(base), words, options
        self.labels = WordLabels(words)
        if old is None and not options.exact_old:
            table = words.extended([BACKOFF])
            old = CheapestPathModel(compile_g(self.base, table), table)
        self._subtracter = Composer(
            self.labels, old or base, self.base.vocabulary, options.exact_old, options.max_arcs
        )
        self._files = files
        self._first_passes: dict[int, Hypotheses] = {}
        self._used = np.zeros(len(self._subtracter.new_ids), bool)
        model = self.base.trie.word, self.base.trie.first_child, self.base.log10, self.base.backoff
        self.digest = hashlib.sha256(self.base.vocabulary.lines + words.to_text().encode())
        """Of all that was read."""
        for array in model:
            self.digest.update(array.tobytes())
        self.digest.update(repr((options.lm_weight, options.word_penalty)).encode())
        self.vocabulary = self.base.vocabulary
        self.ids: Int32s = self._subtracter.new_ids
        """Each label's word in the vocabulary."""
        self._adder = Composer(self.labels, None, self.vocabulary)

    @property
    def keys(self) -> Mapping[str, int]:
        return self.utterances.keys

    def new_set(self) -> LatticeSet:
        decoded, bare = (self._files.enter_context(open_spool()) for _ in range(2))
        return LatticeSet({}, decoded, bare)

    def read(self, rspecs: Rspecs, into: LatticeSet | None = None) -> LatticeSet:
        """Read lattices and subtract the old model. The check for a wrong one sees the first."""
        into = into or self.new_set()
        before = len(into.keys)
        for rspec in _listed(rspecs):
            with error_context(rspec):
                self._read(read_lattices(rspec, self.words), into, len(into.keys) == before)
        if len(into.keys) == before:
            names = listing(map(str, _listed(rspecs)))
            raise InputError(f"there are no lattices in {names}", "Check the decoder's log.")
        self.digest.update(b"%d lattices" % len(into.keys))
        used = np.flatnonzero(self._used & (self.ids == UNK))
        added = Vocabulary(self.labels.spell(used[used > 0].astype(np.int32)))
        self.vocabulary = Vocabulary.union([self.vocabulary, added])
        self._adder = Composer(self.labels, None, self.vocabulary, max_arcs=self.options.max_arcs)
        self.ids = self._adder.new_ids
        return into

    def _read(self, lattices: Iterator[Lattice], into: LatticeSet, are_first: bool) -> None:
        none = np.zeros(0, np.int32)
        stripped = (
            replace(one, first_id=np.zeros_like(one.first_id), ids=none) for one in lattices
        )
        sample = list(islice(stripped, _BATCH))
        if self.options.check and are_first:
            check_fit(self._subtracter, [(lattice, self.base) for lattice in sample])

        def subtract(batch: list[Lattice]) -> list[tuple[Lattice, Lattice]]:
            results = self._subtracter.compose([(lattice, None) for lattice in batch])
            return [
                (lattice, bare if outcome.succeeded else Lattice.empty(lattice.key))
                for lattice, (bare, outcome) in zip(batch, results, strict=True)
            ]

        unusable = []
        both = chain.from_iterable(ordered_map(subtract, batches(chain(sample, stripped), _BATCH)))
        for lattice, bare in progress.track(both, "reading lattices"):
            if lattice.key in into.keys:
                raise InputError(
                    f"two lattices have the key '{lattice.key}'", "Give each utterance once."
                )
            into.keys[lattice.key] = len(into.keys)
            into.decoded.add(lattice if bare.states else bare)
            into.bare.add(bare)
            unusable += [lattice.key] * (not bare.states)
            self._used[bare.label] = True
            self.digest.update(lattice.key.encode(errors="surrogatepass"))
            costs = lattice.graph_cost, bare.graph_cost, bare.acoustic_cost
            for array in (bare.first_arc, bare.label, bare.target, *costs):
                self.digest.update(array.tobytes())
        if unusable:
            note(
                f"{len(unusable)} of the lattices have no path or are too large, and count as "
                f"having no words: {listing(unusable)}"
            )

    def hear(self, lattice: Lattice, count: int) -> UtteranceHypotheses:
        weights = self.options.lm_weight, self.options.word_penalty
        return UtteranceHypotheses.in_lattice(
            self.labels.words_only(lattice), self.ids, count, *weights
        )

    def first_pass(self, count: int = 1) -> Hypotheses:
        if count not in self._first_passes:
            lattices = progress.track(self.utterances.decoded, "first pass")
            heard = [self.hear(lattice, count) for lattice in lattices]
            self._first_passes[count] = Hypotheses.of(heard, self.vocabulary)
        return self._first_passes[count]

    def rescored(
        self,
        lattices: LatticeSet,
        models: Iterable[LanguageModel | None],
        read: Callable[[Lattice], T],
    ) -> dict[str, T]:
        """What `read` finds in each lattice under its model. One with no model is passed over.

        The models must have just the words of `vocabulary`.
        """

        def work(batch: list[tuple[Lattice, LanguageModel]]) -> list[tuple[str, T]]:
            results = self._adder.compose([(lattice, model.machine) for lattice, model in batch])
            return [(lattice.key, read(lattice)) for lattice, _ in results]

        paired = zip(lattices.bare, models, strict=True)
        jobs = ((lattice, model) for lattice, model in paired if model is not None)
        found = chain.from_iterable(ordered_map(work, batches(jobs, _BATCH)))
        return dict(progress.track(found, "decoding"))

    def _best_words(self, lattice: Lattice) -> Sentence:
        weights = self.options.lm_weight, self.options.word_penalty
        path = best_path(self.labels.words_only(lattice), *weights)
        return () if path is None else self.labels.spell(path.labels)

    def transcribe(self, lattices: LatticeSet, model: LanguageModel | None = None) -> Transcripts:
        """The best paths under a model, or those of the first pass."""
        if model is None:
            return {lattice.key: self._best_words(lattice) for lattice in lattices.decoded}
        return self.rescored(lattices, [model] * len(lattices.keys), self._best_words)

    def tuning_errors(self, model: LanguageModel) -> ErrorCounts | None:
        if self.tuning is None:
            return None
        heard = self.transcribe(self.tuning, model)
        return word_errors(self.references, heard, present_only=True, quiet=True)

    def tune_on(self, lattices: Rspecs, references: Transcripts) -> None:
        self.tuning, self.references = self.read(lattices), references
        word_errors(references, self.transcribe(self.tuning), present_only=True)
        said = {word for sentence in references.values() for word in sentence}
        if not (self.vocabulary.ids(said) > UNK).any():
            raise InputError(
                "the model knows no word of the tuning transcripts",
                "Check their case and spelling, or add --normalize.",
            )
        self.digest.update(repr(sorted(references.items())).encode())
        if shared := [key for key in self.tuning.keys if key in self.utterances.keys]:
            note(
                f"{len(shared)} of the tuning utterances are adapted to as well, so they are not "
                f"like new speech: {listing(shared)}"
            )


@contextmanager
def open_training_data(
    base: LanguageModel,
    words: SymbolTable,
    lattices: Rspecs,
    *,
    check_lattices: Rspecs = (),
    tune_lattices: Rspecs = (),
    tune_text: Transcripts | None = None,
    old: LanguageModel | None = None,
    options: RescoreOptions | None = None,
) -> Iterator[TrainingData]:
    """`old` is the model as it was applied to the lattices; by default, `base` by a decoder."""
    if bool(_listed(tune_lattices)) != (tune_text is not None):
        raise InputError("a tuning set needs both lattices and transcripts", "Give both, or none.")
    with ExitStack() as files:
        data = TrainingData(base, words, old, options or RescoreOptions(), files)
        data.utterances = data.read(lattices)
        if _listed(check_lattices):
            data.first_checked = len(data.utterances.keys)
            data.read(check_lattices, data.utterances)
        if tune_text is not None:
            data.tune_on(tune_lattices, tune_text)
        yield data
