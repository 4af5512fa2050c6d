"""The context of each utterance, and the two passes of an adapter that reads words."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import tee

import numpy as np

from wfstadapt.formats.kaldi.matrices import Matrix
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.lattice.first_pass import Columns, with_contexts
from wfstadapt.lm.context import Context, Sentence
from wfstadapt.search.result import Recognized

Utterances = Iterable[tuple[str, Matrix]]
Job = tuple[str, Matrix, Context]


def in_context(
    matrices: Utterances, columns: Columns | None, heard: Mapping[str, Sentence] | None = None
) -> Iterator[Job]:
    """Each with the context that `rescore` would give it. `heard` has the first pass."""
    keyed, kept = tee(matrices)
    stand_ins = (Lattice.empty(key) for key, _ in keyed)
    hear = None if heard is None else lambda lattice: heard.get(lattice.key)
    for _, context in with_contexts(stand_ins, columns, hear, heard or {}):
        key, matrix = next(kept)
        yield key, matrix, context


def after_first_pass(
    matrices: Utterances,
    columns: Columns | None,
    decode: Callable[[Iterable[Job]], Iterable[Recognized]],
) -> Iterator[Job]:
    """`in_context` with the words that `decode` finds. The matrices wait on disk meanwhile."""
    keys = []
    with tempfile.TemporaryFile() as spool:

        def first_jobs() -> Iterator[Job]:
            # The second pass gives the notes about rows, so this one passes over absent ones.
            for key, matrix in matrices:
                keys.append(key)
                np.save(spool, matrix, allow_pickle=False)
                yield key, matrix, rows.get(key) or Context(id=key, document=key)

        listed = ((key, np.zeros(0)) for key in (columns or {}).get("id", ()))
        rows = {key: context for key, _, context in in_context(listed, columns)}
        heard = {found.key: found.words for found in decode(first_jobs()) if not found.error}
        spool.seek(0)
        yield from in_context(((key, np.load(spool)) for key in keys), columns, heard)
