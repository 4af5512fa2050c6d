"""A lattice in HTK's Standard Lattice Format."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from wfstadapt.formats.lattice.arrays import FINAL, Lattice
from wfstadapt.formats.lattice.slf_words import SlfWords, quoted

VERSION_LINE = b"VERSION=1.0\n"


@dataclass(frozen=True)
class SlfStyle:
    frame_shift: float
    words_on_nodes: bool = False
    log10: bool = False


class _Link(NamedTuple):
    source: int
    target: int
    label: int = 0
    graph_cost: float = 0.0
    acoustic_cost: float = 0.0


def _links_and_frames(lattice: Lattice) -> tuple[list[_Link], dict[int, int]]:
    """The links on whole paths and the frame of each of their nodes: HTK allows no dead ends.

    It allows only one end too, so final weights become links to the node FINAL.
    """
    first_arc, first_id = lattice.first_arc.tolist(), lattice.first_id.tolist()
    columns = lattice.target, lattice.label, lattice.graph_cost, lattice.acoustic_cost
    arcs = list(zip(*(column.tolist() for column in columns), strict=True))
    alive = {FINAL}
    for state in reversed(range(lattice.states)):
        if any(arc[0] in alive for arc in arcs[first_arc[state] : first_arc[state + 1]]):
            alive.add(state)
    links: list[_Link] = []
    frames = {0: 0} if 0 in alive else {}
    for state in filter(frames.__contains__, range(lattice.states)):
        for arc in range(first_arc[state], first_arc[state + 1]):
            link = _Link(state, *arcs[arc])
            if link.target in alive:
                links.append(link)
                frame = frames[state] + first_id[arc + 1] - first_id[arc]
                frames[link.target] = max(frames.get(link.target, 0), frame)
    endings = [link for link in links if link.target == FINAL]
    if len(endings) == 1 and len(links) > 1:
        last = endings[0].source
        if endings[0] == _Link(last, FINAL) and frames[last] == frames[FINAL]:
            links.remove(endings[0])
            del frames[FINAL]
    return links, frames


def encode_slf(lattice: Lattice, words: SlfWords, style: SlfStyle) -> bytes:
    links, frames = _links_and_frames(lattice)
    # A node is a state and the word that ends there. With words on nodes, each word that enters
    # a state gets a node of its own, which an empty link joins to the state's.
    nodes = {(state, 0) for state in frames}
    edges = [
        ((link.source, 0), (link.target, link.label if style.words_on_nodes else 0), link)
        for link in links
    ]
    for node in sorted({target for _, target, _ in edges} - nodes):
        nodes.add(node)
        edges.append((node, (node[0], 0), _Link(node[0], node[0])))
    ordered = sorted(nodes, key=lambda node: (node[0] == FINAL, node[0], -node[1]))
    number = {node: place for place, node in enumerate(ordered)}
    edges.sort(key=lambda edge: number[edge[0]])

    lines = [f"UTTERANCE={quoted(lattice.key)}"]
    if style.log10:
        lines.append("base=10")
    lines.append(f"N={len(nodes)}\tL={len(edges)}")
    for place, (state, label) in enumerate(ordered):
        time = f"\tt={round(frames[state] * style.frame_shift, 6)}" if len(lattice.ids) else ""
        word = f"\tW={words.value(label)}" if style.words_on_nodes else ""
        lines.append(f"I={place}{time}{word}")
    unit = math.log(10) if style.log10 else 1.0
    for place, (source, target, link) in enumerate(edges):
        word = "" if style.words_on_nodes else f"\tW={words.value(link.label)}"
        lines.append(
            f"J={place}\tS={number[source]}\tE={number[target]}{word}"
            f"\ta={0.0 - link.acoustic_cost / unit:.9g}\tl={0.0 - link.graph_cost / unit:.9g}"
        )
    return VERSION_LINE + "\n".join([*lines, ""]).encode(errors="surrogateescape")
