"""Swapping the language model in a stream of lattices."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from wfstadapt import progress
from wfstadapt._native.machines import Machine
from wfstadapt.errors import InputError, note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.lattice.composition import MAX_ARCS, Composer, Outcome
from wfstadapt.lattice.first_pass import Columns, with_contexts
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.lattice.mismatch import check_fit
from wfstadapt.lattice.paths import LM_WEIGHT, best_path
from wfstadapt.lattice.spool import open_spool
from wfstadapt.lm.context import Sentence
from wfstadapt.lm.model import Adapter, LanguageModel
from wfstadapt.parallel import ordered_map

_Job = tuple[Lattice, LanguageModel]
_FirstPass = Mapping[str, Sentence] | None

# Limits: the most lattices, and roughly the most arcs.
_BATCH = (32, 20_000)
_SAMPLE = (50, 100_000)

_REASONS = {
    Outcome.EMPTY: "it has no path",
    Outcome.NO_PATH_LEFT: "the models allow none of its paths",
    Outcome.TOO_LARGE: "it would grow past --max-arcs",
}
_MENDS = {
    Outcome.EMPTY: "Check the decoder's log.",
    Outcome.NO_PATH_LEFT: "Give a new model that has <unk> or all the words of the lattices.",
    Outcome.TOO_LARGE: "Raise the limit, or prune the lattices.",
}


@dataclass(frozen=True)
class RescoreOptions:
    """The settings of `rescore`."""

    exact_old: bool = False
    """The old model was added by an earlier rescoring, which scored unknown words as `<unk>`."""
    lm_weight: float = LM_WEIGHT
    """Divides acoustic costs when finding the first pass that an adapter reads."""
    word_penalty: float = 0.0
    """The cost of each word in that search. Neither it nor `lm_weight` changes the output's
    costs."""
    max_arcs: int = MAX_ARCS
    """A lattice that would grow past this many arcs is passed through unchanged."""
    check: bool = True
    """Look in the first lattices for signs of a wrong symbol table or old model."""


@dataclass
class Tally:
    """The outcomes of the lattices so far."""

    rescored: int = 0
    lost_paths: int = 0
    """Rescored lattices that lost a path to which a model gives probability 0."""
    passed_through: list[tuple[str, Outcome]] = field(default_factory=list)

    def figures(self) -> dict[str, Any]:
        return {
            "utterances": self.rescored + len(self.passed_through),
            "rescored": self.rescored,
            "lost_paths": self.lost_paths,
            "passed_through": len(self.passed_through),
        }


def _take(jobs: Iterator[_Job], max_lattices: int, max_arcs: int) -> list[_Job]:
    taken, arcs = [], 0
    for job in jobs:
        taken.append(job)
        arcs += len(job[0].label)
        if len(taken) == max_lattices or arcs >= max_arcs:
            break
    return taken


class Rescorer:
    """`rescore`, which explains the arguments, with a tally of the outcomes."""

    def __init__(
        self,
        words: SymbolTable,
        old: LanguageModel | None,
        new: Adapter,
        options: RescoreOptions | None = None,
    ) -> None:
        self.options = options = options or RescoreOptions()
        self.labels = WordLabels(words)
        self.tally = Tally()
        """The outcomes of the latest call of `rescore`."""
        self._new = new
        self._composer = Composer(
            self.labels, old, new.vocabulary, options.exact_old, options.max_arcs, new.stand_in
        )

    def rescore(
        self,
        lattices: Iterable[Lattice],
        context: Columns | None = None,
        first_pass: _FirstPass = None,
    ) -> Iterator[Lattice]:
        """If the lattices are one part of a set, `first_pass` has the best paths of all of it."""
        self.tally = tally = Tally()
        results = chain.from_iterable(
            ordered_map(self._composer.compose, self._batches(lattices, context, first_pass))
        )
        with open_spool() as held_back:
            for lattice, outcome in progress.track(results, "rescoring"):
                if outcome.succeeded:
                    if not tally.rescored:
                        yield from held_back
                    tally.rescored += 1
                    tally.lost_paths += outcome is Outcome.LOST_PATHS
                else:
                    tally.passed_through.append((lattice.key, outcome))
                    note(f"'{lattice.key}' is not rescored: {_REASONS[outcome]}")
                if tally.rescored:
                    yield lattice
                else:
                    held_back.add(lattice)
        self._conclude()

    def _best_words(self, lattice: Lattice) -> Sentence | None:
        weights = self.options.lm_weight, self.options.word_penalty
        path = best_path(self.labels.words_only(lattice), *weights)
        return None if path is None else self.labels.spell(path.labels)

    def _jobs(
        self, lattices: Iterable[Lattice], context: Columns | None, first_pass: _FirstPass
    ) -> Iterator[_Job]:
        new = self._new
        if context is None and isinstance(new, LanguageModel):
            return ((lattice, new) for lattice in lattices)
        # Models are chosen on the caller's thread, in order, so an adapter needs no locks.
        paired = with_contexts(
            lattices, context, self._best_words if new.reads_words else None, first_pass
        )
        return ((lattice, new.model_for(known)) for lattice, known in paired)

    def _batches(
        self, lattices: Iterable[Lattice], context: Columns | None, first_pass: _FirstPass
    ) -> Iterator[list[tuple[Lattice, Machine]]]:
        jobs = self._jobs(lattices, context, first_pass)
        if self.options.check:
            sample = _take(jobs, *_SAMPLE)
            check_fit(self._composer, sample)
            jobs = chain(sample, jobs)
        while batch := _take(jobs, *_BATCH):
            yield [(lattice, model.machine) for lattice, model in batch]

    def _conclude(self) -> None:
        tally = self.tally
        if not tally.rescored and not tally.passed_through:
            raise InputError("there are no lattices to rescore", "Check the input.")
        if not tally.rescored:
            usual = Counter(outcome for _, outcome in tally.passed_through).most_common(1)[0][0]
            raise InputError(
                f"no lattice could be rescored, of {len(tally.passed_through)}", _MENDS[usual]
            )
        if tally.lost_paths:
            note(
                f"{tally.lost_paths} of the rescored lattices lost paths of probability 0,"
                " as when the new model lacks both a word and <unk>"
            )


def rescore(
    lattices: Iterable[Lattice],
    words: SymbolTable,
    old: LanguageModel | None,
    new: Adapter,
    context: Columns | None = None,
    options: RescoreOptions | None = None,
) -> Iterator[Lattice]:
    """Yield each of `lattices`, in order, with `old` taken out of its graph costs and `new` added.

    `words` is their symbol table. `old` is the model as it was applied: from `load_decoder_model`
    for a decoder's lattices, None if they hold no language model. A word that `new` lacks gets its
    `<unk>` probability. `context` is a table's columns, with the lattices' keys in `id`, from which
    an adapter chooses each model. `options` has the other settings.

    Only a few lattices are held at a time. One that cannot be rescored comes back unchanged, with a
    note; if none can, that is an InputError before any comes back.
    """
    return Rescorer(words, old, new, options).rescore(lattices, context)
