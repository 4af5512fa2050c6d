"""Scoring each system's output, whether hypotheses or lattices."""

import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace

from wfstadapt.errors import InputError, StrPath, error_context
from wfstadapt.evaluation.segments import by_segment
from wfstadapt.evaluation.sweep import LM_WEIGHTS, WORD_PENALTIES, Sweep, sweep
from wfstadapt.evaluation.word_errors import ErrorCounts, Utterances, note_unmatched, word_errors
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.lattice.decoder_output import open_decode
from wfstadapt.formats.text.reading import AS_WRITTEN, TextOptions
from wfstadapt.formats.text.transcripts import Transcripts
from wfstadapt.lattice.spool import open_spool

Decode = Transcripts | Iterable[Lattice]


@dataclass(frozen=True)
class Scoring:
    """How `read_systems` scores. `sclite` aligns with sclite's costs instead of Kaldi's.

    Lattices need their symbol table, `words`. They are scored at each pair of `lm_weights` and
    `word_penalties`, and the pair with the fewest errors is kept. `characters` splits their paths
    into characters, as `TextOptions.characters` does transcripts.
    """

    words: SymbolTable | None = None
    lm_weights: Sequence[float] = LM_WEIGHTS
    word_penalties: Sequence[float] = WORD_PENALTIES
    sclite: bool = False
    characters: bool = False


@dataclass(frozen=True)
class System:
    name: str
    hypotheses: Utterances
    counts: ErrorCounts
    sweep: Sweep | None = None
    """Set for lattices. The hypotheses and counts are then those of its best point."""

    def scored_again(self, references: Utterances, heard: Utterances, sclite: bool) -> "System":
        """The same utterances, with both sides spelled another way."""
        said = {key: references[key] for key in self.counts.ids}
        counts = word_errors(said, heard, sclite=sclite, quiet=True)
        return System(
            self.name, heard, replace(counts, missing=self.counts.missing, extra=self.counts.extra)
        )


def score_system(name: str, references: Utterances, decode: Decode, scoring: Scoring) -> System:
    """An utterance that `decode` lacks counts as all deleted."""
    if isinstance(decode, dict):
        counts = word_errors(references, decode, sclite=scoring.sclite, quiet=True)
        return System(name, decode, counts)
    if scoring.words is None:
        raise InputError("lattices hold only word numbers", "Give their symbol table.")
    grid = scoring.lm_weights, scoring.word_penalties
    swept = sweep(
        references,
        decode,
        scoring.words,
        *grid,
        sclite=scoring.sclite,
        quiet=True,
        characters=scoring.characters,
    )
    return System(name, swept.hypotheses, swept.counts, swept)


def _segmented(references: Utterances, decode: Decode) -> Decode:
    return by_segment(references, decode) if isinstance(decode, dict) else decode


def _kept(decode: Decode, stack: ExitStack) -> tuple[Decode, set[str]]:
    """The decode in a form that outlasts its stream, and its utterance ids."""
    if isinstance(decode, dict):
        return decode, set(decode)
    spool, keys = stack.enter_context(open_spool()), set()
    for lattice in decode:
        spool.add(lattice)
        keys.add(lattice.key)
    return spool, keys


def _on_shared_utterances(
    references: Utterances, paths: Sequence[StrPath], scoring: Scoring, options: TextOptions
) -> list[System]:
    # The ids of both come first, so that every point of both sweeps is on the same set.
    with ExitStack() as stack:
        decodes = []
        for path in paths:
            with error_context(path), open_decode(path, scoring.words, options) as decode:
                decodes.append(_kept(_segmented(references, decode), stack))
        shared = {u: said for u, said in references.items() if all(u in ids for _, ids in decodes)}
        if not shared:
            raise InputError(
                "no utterance has a reference and a hypothesis of each system",
                "Check that all three are of the same set, and that each line starts with its id.",
            )
        systems = []
        for path, (kept, ids) in zip(paths, decodes, strict=True):
            with error_context(path):
                system = score_system(os.fspath(path), shared, kept, scoring)
            missing = tuple(u for u in references if u not in ids)
            extra = tuple(u for u in system.counts.extra if u not in references)
            counts = replace(system.counts, missing=missing, extra=extra)
            systems.append(replace(system, counts=counts))
        return systems


def read_systems(
    references: Utterances,
    paths: Sequence[StrPath],
    scoring: Scoring,
    options: TextOptions = AS_WRITTEN,
    present_only: bool = False,
) -> list[System]:
    """Score each of `paths`, hypotheses or lattices, against `references` (words by utterance id).

    `scoring` says how to score and `options` how to read hypotheses. A missing utterance counts as
    all deleted; `present_only` instead scores only those that every system has. Returns a system
    for each path, with its `name`, `hypotheses`, error `counts` and, for lattices, `sweep`.
    """
    if present_only:
        systems = _on_shared_utterances(references, paths, scoring, options)
    else:
        systems = []
        for path in paths:
            with error_context(path), open_decode(path, scoring.words, options) as decode:
                fitted = _segmented(references, decode)
                systems.append(score_system(os.fspath(path), references, fitted, scoring))
    for system in systems:
        note_unmatched(system.counts, present_only, f"{system.name}: ")
    return systems
