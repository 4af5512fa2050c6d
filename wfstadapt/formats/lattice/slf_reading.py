"""An HTK lattice as a Kaldi one: words on arcs, costs in -ln, and times as strings of frames."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wfstadapt._native import lattice_io
from wfstadapt.errors import InputError
from wfstadapt.formats.lattice.arrays import FINAL, Lattice
from wfstadapt.formats.lattice.slf_syntax import Fields, SlfText
from wfstadapt.formats.lattice.slf_words import NULL, SlfWords

# Stands for one frame, where Kaldi has a transition id.
PLACEHOLDER_ID = 1
MAX_FRAMES = 1 << 27
# A frame takes memory and no room in the file, so a few links may not claim them all.
_FREE_FRAMES, _FRAMES_PER_LINK = 1 << 23, 1000
_MAX_COUNT = 1 << 31
_MEND = "Check how the file was made."


class _Arc(NamedTuple):
    source: int
    target: int
    label: int = 0
    graph_cost: float = 0.0
    acoustic_cost: float = 0.0
    frames: int = 0


def _cost_reader(header: Fields) -> Callable[[Fields, str], float]:
    base = header.number("base", math.e)
    if base < 0 or base == 1:
        raise InputError(f"{base:g} is no base for logarithms", _MEND, line=header.line)

    def cost(fields: Fields, name: str) -> float:
        if name not in fields.values:
            return 0.0
        score = fields.number(name)
        if base != 0:
            return 0.0 - score * math.log(base)
        # Base 0 means that scores are plain likelihoods.
        if score < 0:
            raise InputError("a likelihood is negative, with base=0", _MEND, line=fields.line)
        return 0.0 - math.log(score) if score else math.inf

    return cost


def _ordered_nodes(text: SlfText) -> list[Fields]:
    nodes, links = (text.header.index(name, _MAX_COUNT) for name in "NL")
    if "S" in text.header.values or any("L" in node.values for node in text.nodes):
        raise InputError("the file has sub-lattices", "Expand them first, as HTK's HBuild does.")
    # Nodes need no lines of their own.
    implied = not text.nodes and nodes <= 2 * links + 1
    ordered = {node.index("I", nodes): node for node in text.nodes}
    distinct_links = len({link.index("J", _MAX_COUNT) for link in text.links})
    if not (
        len(text.links) == distinct_links == links
        and (implied or len(text.nodes) == len(ordered) == nodes)
    ):
        raise InputError(
            f"the header promises {nodes} nodes and {links} links, but there are lines for "
            f"{len(text.nodes)} and {len(text.links)}, of which {len(ordered)} and "
            f"{distinct_links} differ",
            "The file may be cut short; copy or make it again.",
        )
    return [ordered.get(node) or Fields(text.header.line, {}) for node in range(nodes)]


def _node_frames(header: Fields, nodes: list[Fields], frame_shift: float) -> list[int] | None:
    if not all("t" in node.values for node in nodes):
        return None
    scale = header.number("tscale", 1.0) / frame_shift
    frames = []
    for node in nodes:
        frame = node.number("t") * scale
        if not 0 <= frame < MAX_FRAMES:
            raise InputError("the time is negative or far too large", _MEND, line=node.line)
        frames.append(round(frame))
    return frames


def _start(header: Fields, nodes: int, spans: list[tuple[int, int]]) -> int:
    if "start" in header.values:
        return header.index("start", nodes)
    sources = {source for source, _ in spans} - {target for _, target in spans}
    if len(sources) > 1 and 0 not in sources:
        raise InputError("several nodes could be the start", "Name one with start= in the header.")
    # With none there is a cycle, which sorting reports.
    return min(sources or {source for source, _ in spans}, default=0)


def _ends(header: Fields, frames: list[int], spans: list[tuple[int, int]]) -> list[int]:
    if "end" in header.values:
        return [header.index("end", len(frames))]
    sinks = {target for _, target in spans} - {source for source, _ in spans} if spans else {0}
    # A path that stops early is a dead end, and would otherwise be the cheapest.
    latest = max((frames[node] for node in sinks), default=0)
    return [node for node in sorted(sinks) if frames[node] == latest]


def _to_lattice(key: str, arcs: list[_Arc], states: int, start: int) -> Lattice:
    arcs.sort(key=lambda arc: (arc.source, arc.target == FINAL))
    source, target, label, graph, acoustic, frames = np.array(arcs).reshape(-1, 6).T
    if frames.sum() > (most := min(_FREE_FRAMES + _FRAMES_PER_LINK * len(arcs), MAX_FRAMES)):
        raise InputError(f"the links span over {most} frames in all", "Check the times.")
    with np.errstate(over="ignore"):
        costs = graph.astype(np.float32), acoustic.astype(np.float32)
    if not all((cost > -np.inf).all() for cost in costs):
        raise InputError("a score is far too large", _MEND)
    unsorted = Lattice(
        key,
        np.searchsorted(source, np.arange(states + 1)).astype(np.int32),
        label.astype(np.int32),
        target.astype(np.int32),
        *costs,
        np.concatenate([[0], np.cumsum(frames)]).astype(np.int32),
        np.full(int(frames.sum()), PLACEHOLDER_ID, np.int32),
    )
    return Lattice(key, *lattice_io.in_order(unsorted, start))


class SlfReader:
    """Converts lattices, and passes what the user should know of them to `remark`."""

    def __init__(self, words: SlfWords, frame_shift: float, remark: Callable[[str], None]) -> None:
        self._words = words
        self._frame_shift = frame_shift
        self._remark = remark

    def _note_scores(self, text: SlfText) -> None:
        if text.links and not any("l" in link.values or "n" in link.values for link in text.links):
            self._remark(
                "the SLF lattices have no language model scores, so rescore them with --no-old"
            )
        header = text.header
        lm, acoustic = header.number("lmscale", 1.0), header.number("acscale", 1.0)
        # HTK writes a penalty of 0 whatever the base.
        penalty = _cost_reader(header)(header, "wdpenalty") if header.number("wdpenalty") else 0.0
        if lm > 0 and acoustic > 0 and (lm != acoustic or penalty):
            self._remark(
                "SLF scores are read unscaled; the header's scales equal "
                f"--lm-weight {lm / acoustic:g} --word-penalty {penalty / lm:g}"
            )

    def _label(self, fields: Fields, text: SlfText) -> int:
        try:
            return self._words.label(fields.values.get("W", NULL), text.from_sphinx)
        except InputError as error:
            error.line = fields.line
            raise

    def _frames(
        self, text: SlfText, nodes: list[Fields], spans: list[tuple[int, int]]
    ) -> list[int]:
        frames = _node_frames(text.header, nodes, self._frame_shift)
        if frames and any(frames[source] > frames[target] for source, target in spans):
            self._remark("times were left out of SLF lattices in which they run backwards")
            frames = None
        return frames or [0] * len(nodes)

    def lattice(self, key: str, text: SlfText) -> Lattice:
        header, nodes = text.header, _ordered_nodes(text)
        spans = [(link.index("S", len(nodes)), link.index("E", len(nodes))) for link in text.links]
        if not nodes:
            return Lattice.empty(key)
        self._note_scores(text)
        cost = _cost_reader(header)
        frames = self._frames(text, nodes, spans)
        # Weighted so that the pronunciation keeps its share when graph costs get lmscale.
        pronunciation = header.number("prscale", 1.0) / (header.number("lmscale", 1.0) or 1.0)
        # In HTK a node is where its word ends; in PocketSphinx, where it starts.
        word_leaves_node = text.from_sphinx or header.values.get("dir") == "b"

        def arc(source: int, target: int, link: Fields, node: Fields, length: int = 0) -> _Arc:
            graph = cost(link, "l" if "l" in link.values else "n") + pronunciation * cost(link, "r")
            label = self._label(link if "W" in link.values else node, text)
            acoustic = cost(link if "a" in link.values else node, "a")
            return _Arc(source, target, label, graph, acoustic, length)

        arcs = [
            arc(s, e, link, nodes[s if word_leaves_node else e], frames[e] - frames[s])
            for link, (s, e) in zip(text.links, spans, strict=True)
        ]
        # One outer node has a word that no link took, and the start may lie after time 0.
        blank, before, after = Fields(header.line, {}), len(nodes), len(nodes) + 1
        start = _start(header, len(nodes), spans)
        first = arc(
            before, start, blank, blank if word_leaves_node else nodes[start], frames[start]
        )
        if first != _Arc(before, start):
            arcs.append(first)
            start = before
        for end in _ends(header, frames, spans):
            last = arc(end, after, blank, nodes[end] if word_leaves_node else blank)
            arcs.append(last if last != _Arc(end, after) else _Arc(end, FINAL))
        return _to_lattice(key, [*arcs, _Arc(after, FINAL)], after + 1, start)
