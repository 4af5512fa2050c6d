"""The context of each lattice: its row of a table, and the decoder's hypotheses."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from wfstadapt.errors import InputError, note
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.lattice.spool import open_spool
from wfstadapt.lm.context import Context, Sentence, contexts_of

Columns = Mapping[str, Sequence[str]]
"""A table by lower-case column name. `id` holds the keys of the lattices."""

ONE_DOCUMENT: Columns = {"id": ()}
"""In place of a table: the utterances are one document, in the order in which they come."""

BestWords = Callable[[Lattice], Sentence | None]

_SEE_IDS = "Its `id` column must hold the ids of the utterances."


def _own_context(lattice: Lattice, best_words: BestWords | None) -> Context:
    words = None if best_words is None else best_words(lattice)
    first_pass = {} if words is None else {lattice.key: words}
    return contexts_of({"id": [lattice.key]}, [words], first_pass)[0]


def _with_rows(
    lattices: Iterable[Lattice],
    columns: Columns,
    heard: Mapping[str, Sentence],
    best_words: BestWords | None,
) -> Iterator[tuple[Lattice, Context]]:
    is_listed = columns is not ONE_DOCUMENT
    if not is_listed:
        columns = {"id": list(heard), "document": ["all"] * len(heard)}
    rows = contexts_of(columns, [heard.get(key) for key in columns["id"]], heard)
    contexts = {context.id: context for context in rows}
    total, absent, example = 0, 0, ""
    for lattice in lattices:
        total += 1
        context = contexts.get(lattice.key)
        if context is None and is_listed:
            absent, example = absent + 1, example or lattice.key
        yield lattice, context or _own_context(lattice, best_words)
    if absent and absent == total:
        raise InputError(
            f"the context table has no row for any utterance, as '{example}'", _SEE_IDS
        )
    if absent:
        note(
            f"the context table has no row for {absent} of {total} utterances, as '{example}';"
            " each of those stands alone"
        )


def _check_ids(columns: Columns) -> None:
    if "id" not in columns:
        raise InputError("the context table has no column `id`", _SEE_IDS)
    seen = set()
    for key in columns["id"]:
        if key in seen:
            raise InputError(
                f"the context table has several rows for '{key}'",
                "Keep one row for each utterance, or pick rows with --where.",
            )
        seen.add(key)


def with_contexts(
    lattices: Iterable[Lattice],
    columns: Columns | None,
    best_words: BestWords | None,
    first_pass: Mapping[str, Sentence] | None = None,
) -> Iterator[tuple[Lattice, Context]]:
    """Pair each lattice with its context, in the lattices' order.

    `best_words` gives a lattice's first pass, if the adapter reads words. With a table too, that
    takes two passes: `lattices` is iterated twice, or spooled to disk if it is an iterator.
    A known `first_pass` spares one, and may cover utterances whose lattices are elsewhere.
    """
    if columns is None:
        yield from ((lattice, _own_context(lattice, best_words)) for lattice in lattices)
        return
    _check_ids(columns)
    heard = dict(first_pass or {})
    with open_spool() as spool:
        if best_words is not None and first_pass is None:
            only_once = isinstance(lattices, Iterator)
            for lattice in lattices:
                if (words := best_words(lattice)) is not None:
                    heard[lattice.key] = words
                if only_once:
                    spool.add(lattice)
            lattices = spool if only_once else lattices
        yield from _with_rows(lattices, columns, heard, best_words)
