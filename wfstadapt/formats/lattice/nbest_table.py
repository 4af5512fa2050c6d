"""N-best lists as a table, with a row for each hypothesis."""

import math
import shutil
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass

from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.io.sink import open_sink
from wfstadapt.formats.text.delimited import tsv_cell
from wfstadapt.formats.text.reading import Table, read_table
from wfstadapt.formats.text.sheets import cell_number

_HEADER = "id\trank\tcost\tgraph_cost\tacoustic_cost\tposterior\ttext\n"
_BYTES_IN_MEMORY = 1 << 24


@dataclass(frozen=True)
class Hypothesis:
    """Costs are -ln, and infinite in the one entry of an utterance that has no path."""

    words: tuple[str, ...]
    graph_cost: float
    acoustic_cost: float
    cost: float = math.nan
    """With the LM weight and the word penalty. It is not read back, nor is the posterior."""
    posterior: float = math.nan


def write_nbest_table(lists: Iterable[tuple[str, Iterable[Hypothesis]]], path: StrPath) -> None:
    """Write TSV. Even standard output gets nothing until all the lists are made."""
    with open_sink(path) as sink, tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY) as rows:
        rows.write(_HEADER.encode())
        for key, hypotheses in lists:
            lines = (
                f"{tsv_cell(key)}\t{rank}\t{one.cost:.4f}\t{one.graph_cost:.4f}"
                f"\t{one.acoustic_cost:.4f}\t{one.posterior:.6g}\t{tsv_cell(' '.join(one.words))}\n"
                for rank, one in enumerate(hypotheses, 1)
            )
            rows.write("".join(lines).encode(errors="surrogateescape"))
        rows.seek(0)
        shutil.copyfileobj(rows, sink)


def _column_of(table: Table, *kinds: str) -> str | None:
    names = (f"{kind}{gap}cost" for kind in kinds for gap in "_ -")
    return next(filter(table.find, names), None)


def _costs(table: Table, name: str) -> list[float]:
    costs = []
    for row, cell in enumerate(table.column(name), 1):
        cost = cell_number(cell)
        if not (abs(cost) < 1e30 or cost == math.inf):
            raise InputError(
                f"row {row} has '{cell[:40]}' as its {name}",
                "Give a cost (-ln of a probability), written like 1234.5.",
                path=table.name,
            )
        costs.append(cost)
    return costs


def read_nbest_table(path: StrPath) -> dict[str, list[Hypothesis]]:
    """Each utterance's hypotheses, from a TABLE.

    Its columns are `id`, `text`, `acoustic_cost` and, if there is one, `graph_cost` or `lm_cost`.
    """
    table = read_table(path)
    ids, texts = table.column("id"), table.column("text")
    acoustic_costs = _costs(table, _column_of(table, "acoustic") or "acoustic_cost")
    graph_column = _column_of(table, "graph", "lm")
    if graph_column is None:
        note(f"{table.name} has no column graph_cost or lm_cost, so those costs are 0")
    graph_costs = _costs(table, graph_column) if graph_column else [0.0] * len(table)
    if "" in ids:
        raise InputError(
            f"row {ids.index('') + 1} has no id", "Name its utterance.", path=table.name
        )
    lists: dict[str, list[Hypothesis]] = {}
    for key, text, graph, acoustic in zip(ids, texts, graph_costs, acoustic_costs, strict=True):
        lists.setdefault(key, []).append(Hypothesis(tuple(text.split()), graph, acoustic))
    return lists
