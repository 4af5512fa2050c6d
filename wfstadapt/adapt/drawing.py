"""Pictures of what a method learnt, for `info --plot`."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.io.sink import format_name, open_sink

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK = "#2b6a9b"
_FORMATS = ("png", "svg", "pdf")
_ROW_INCHES = 0.2
_LABEL_LENGTH = 80
_FONT_WARNING = "Glyph .* missing|Matplotlib currently does not support"


@contextmanager
def open_plot(path: StrPath, rows: int, title: str) -> Iterator["Axes"]:
    """Axes tall enough for so many labelled rows, written to `path` when the block ends."""
    form = Path(format_name(path)).suffix[1:]
    if form not in _FORMATS:
        raise InputError("its name tells no picture format", "Use .png, .svg or .pdf.", path=path)
    import matplotlib
    from matplotlib.figure import Figure

    # Labels are the user's words: a dollar sign starts no formula.
    settings: Any = {"text.parse_math": False, "svg.fonttype": "none", "font.size": 9}
    with matplotlib.rc_context(settings), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _FONT_WARNING)
        figure = Figure(figsize=(7, 1 + _ROW_INCHES * rows))
        axes = figure.subplots()
        axes.set_title(title, loc="left")
        axes.spines[["top", "right", "left"]].set_visible(False)
        yield axes
        with open_sink(path) as sink:
            figure.savefig(sink, format=form, dpi=120, bbox_inches="tight")
    for other in caught:
        if not re.match(_FONT_WARNING, str(other.message)):
            warnings.showwarning(other.message, other.category, other.filename, other.lineno)
    if form != "svg" and any("Glyph" in str(warning.message) for warning in caught):
        note(f"{path} shows boxes for letters that its font lacks; an .svg uses your own fonts")


def label_rows(axes: "Axes", labels: Sequence[str]) -> None:
    """Name the rows 0, 1, 2... from the top down."""
    cut = [text if len(text) <= _LABEL_LENGTH else text[:_LABEL_LENGTH] + "…" for text in labels]
    axes.set_yticks(range(len(labels)), cut)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)


def draw_dendrogram(
    path: StrPath, merges: Float64s, labels: Sequence[str], title: str, measure: str
) -> None:
    """Each row of `merges` is (node, node, height), as in scipy: merge i makes node leaves + i."""
    leaves = len(labels)
    children = merges[:, :2].astype(np.int64).tolist()
    order, waiting = [], [leaves + len(merges) - 1]
    while waiting:
        node = waiting.pop()
        if node < leaves:
            order.append(node)
        else:
            waiting += reversed(children[node - leaves])
    heights = [0.0] * leaves + merges[:, 2].tolist()
    rows = np.argsort(order).astype(np.float64).tolist()
    with open_plot(path, leaves, title) as axes:
        for node, (a, b) in enumerate(children, leaves):
            across = [heights[a], heights[node], heights[node], heights[b]]
            axes.plot(across, [rows[a], rows[a], rows[b], rows[b]], color=INK, linewidth=1)
            rows.append((rows[a] + rows[b]) / 2)
        label_rows(axes, [labels[leaf] for leaf in order])
        axes.set_xlim(left=0)
        axes.set_xlabel(measure)
