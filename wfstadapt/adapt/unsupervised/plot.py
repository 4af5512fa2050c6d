"""The paper's figure 1: how the four cases spread over the LM score difference."""

from collections.abc import Iterable

import numpy as np

from wfstadapt.adapt.drawing import open_plot
from wfstadapt.adapt.unsupervised.pairs import Case, Pair, with_cases
from wfstadapt.arrays import Float64s, Int64s
from wfstadapt.errors import StrPath
from wfstadapt.formats.text.transcripts import Transcripts

_MAX_BINS = 16
_TAIL = 0.005
# From the bottom of a bar up, so that the two cases that matter each start from an edge.
_COLOURS = {
    Case.REGRESSION: "#c8501e",
    Case.BOTH_WRONG: "#9a9a9a",
    Case.BOTH_RIGHT: "#dcdcdc",
    Case.IMPROVEMENT: "#2b6a9b",
}


def case_histogram(pairs: Iterable[Pair], references: Transcripts) -> tuple[Float64s, Int64s]:
    """Bin edges, and a row of counts for each case. The outer bins take in the outliers."""
    judged = with_cases(pairs, references)
    differences = np.array([pair.difference for pair, _ in judged])
    low, high = np.quantile(differences, [_TAIL, 1 - _TAIL])
    width = 2 ** np.ceil(np.log2(max((high - low) / _MAX_BINS, 0.25)))
    edges = width * np.arange(np.floor(low / width), np.floor(high / width) + 2)
    counts = np.zeros((len(Case), len(edges) - 1), np.int64)
    places = np.digitize(differences, edges[1:-1])
    for (_, case), place in zip(judged, places.tolist(), strict=True):
        counts[case - 1, place] += 1
    return edges, counts


def draw_cases(
    pairs: Iterable[Pair], references: Transcripts, threshold: float, path: StrPath
) -> None:
    edges, counts = case_histogram(pairs, references)
    totals, width = counts.sum(axis=0), edges[1] - edges[0]
    middles = edges[:-1] + width / 2
    with open_plot(path, 14, "Outcomes by LM score difference") as axes:
        bottom = np.zeros(len(totals))
        for case, colour in _COLOURS.items():
            share = 100 * counts[case - 1] / np.maximum(totals, 1)
            label = f"case {int(case)}: {case.title}"
            axes.bar(middles, share, 0.92 * width, bottom, color=colour, label=label)
            bottom += share
        for middle, total in zip(middles.tolist(), totals.tolist(), strict=True):
            axes.text(middle, 101, str(total), ha="center", va="bottom", fontsize=7)
        axes.axvline(threshold, 0, 0.92, color="black", ls="--", label=f"threshold {threshold:.3g}")
        axes.set_ylim(0, 108)
        axes.set_xticks(edges)
        axes.set_xlabel("adapted less base, log10 (the outer bars take in all beyond them)")
        axes.set_ylabel("% of the utterances (their number is on top)")
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, reverse=True)
