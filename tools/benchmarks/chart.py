"""The bar chart of tools/benchmark.py: how many times as fast as its fastest peer each job is."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

_BAR, _INK, _FAINT = "#2a6fb0", "#1f2328", "#59636e"
# Text stays text, and equal figures give equal files.
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "wfstadapt",
    "font.sans-serif": ["Helvetica", "Arial", "DejaVu Sans"],
    "font.size": 10,
    "text.color": _INK,
}


def _short(number: float) -> str:
    return f"{number:.{0 if number >= 10 else 1 if number >= 1 else 2}f}"


def draw_chart(results: list[dict], path: Path, clock: str = "wall") -> None:
    """It shows the runs with most cores, of the jobs that had a peer with an equal result."""
    cores = max(result["cores"] for result in results)
    bars = {}
    for result in results:
        if result["cores"] == cores and (peer := result.get("peer")) and peer["equal"]:
            title, ours, theirs = result["title"], result["ours"][clock], peer[clock]
            bar = theirs / ours, title, f"{_short(ours)} s; {peer['name']} {_short(theirs)} s"
            bars[title] = min(bar, bars.get(title, bar))
    if not bars:
        raise SystemExit("no job ran beside a peer, so there is nothing to chart")
    ratios, titles, times = zip(*sorted(bars.values()), strict=True)

    with matplotlib.rc_context(_STYLE):
        figure = Figure((8, 0.7 + 0.32 * len(bars)), layout="constrained")
        axes = figure.subplots()
        drawn = axes.barh(titles, ratios, 0.62, color=_BAR)
        labels = [f"{_short(ratio)}\N{MULTIPLICATION SIGN}" for ratio in ratios]
        axes.bar_label(drawn, labels, padding=4, fontweight="bold")
        axes.bar_label(drawn, times, padding=44, color=_FAINT, fontsize=9)
        axes.axvline(1, color=_INK, linewidth=0.8, linestyle=":")
        axes.set_xticks([1], ["as fast"], color=_FAINT, fontsize=9)
        axes.set_xlim(0, 1.6 * max(*ratios, 1))
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
        where = f"{cores} core{'s' * (cores > 1)}"
        axes.set_title(f"Times as fast as the peer, on {where}", loc="left", fontsize=11)
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)
