"""Kaldi's phonetic decision tree, which gives the pdf of an HMM state in a context of phones."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wfstadapt.arrays import Int32s
from wfstadapt.errors import StrPath
from wfstadapt.formats.io.source import Source, open_source
from wfstadapt.formats.kaldi.objects import ObjectReader
from wfstadapt.formats.kaldi.transition_model import NO_PDF

PDF_CLASS = -1
_WIDEST = 15


class Question(NamedTuple):
    key: int
    """A place in the window, or PDF_CLASS."""
    yes: Int32s | None
    """The values that go to the first of two children. If None, value n goes to child n."""
    children: list["Question | int"]
    """A number is a leaf: a pdf, or NO_PDF."""


@dataclass(frozen=True, eq=False)
class Tree:
    width: int
    """The number of phones in a window: 3 for triphones, 2 for a chain model's biphones."""
    central: int
    """The place in the window of the phone that is spoken."""
    root: Question | int

    def pdfs(self, windows: Int32s, classes: Int32s) -> Int32s:
        """For each row of `windows` and its pdf class, the pdf or NO_PDF. Phone 0 is no phone."""
        result = np.full(len(windows), NO_PDF, np.int32)
        pending = [(self.root, np.arange(len(windows)))]
        while pending:
            node, rows = pending.pop()
            if isinstance(node, int):
                result[rows] = node
            elif len(rows):
                values = classes[rows] if node.key == PDF_CLASS else windows[rows, node.key]
                if node.yes is not None:
                    values = np.isin(values, node.yes, invert=True)
                pending += [(child, rows[values == n]) for n, child in enumerate(node.children)]
        return result


def _event_map(reader: ObjectReader, width: int) -> Question | int:
    """With a stack of its own, since a file can nest deeper than Python's."""
    unfinished: list[tuple[Question, int]] = []
    while True:
        kind = reader.token("CE", "SE", "TE", "NULL")
        node: Question | int | None = None
        if kind in ("CE", "NULL"):
            node = max(reader.integer(), NO_PDF) if kind == "CE" else NO_PDF
        else:
            if not PDF_CLASS <= (key := reader.integer()) < width:
                raise reader.damaged("a question is about a phone outside the window")
            yes = np.array(reader.integers(), np.int32) if kind == "SE" else None
            unfinished.append((Question(key, yes, []), 2 if kind == "SE" else reader.integer()))
            reader.token("{" if kind == "SE" else "(")
        while unfinished:
            question, size = unfinished[-1]
            if node is not None:
                question.children.append(node)
            if len(question.children) < size:
                break
            reader.token(")" if question.yes is None else "}")
            node = unfinished.pop()[0]
        if node is not None and not unfinished:
            return node


def parse_tree(source: Source) -> Tree:
    reader = ObjectReader(source, "tree", "ContextDependency", "Give the one beside final.mdl.")
    width, central = reader.integer(), reader.integer()
    if not 0 <= central < width <= _WIDEST:
        raise reader.damaged(f"it has a window of {width} phones around place {central}")
    if reader.token("ToPdf", "ToLength") == "ToLength":
        _event_map(reader, width)
        reader.token("ToPdf")
    root = _event_map(reader, width)
    reader.token("EndContextDependency")
    return Tree(width, central, root)


def read_tree(path: StrPath) -> Tree:
    with open_source(path) as source:
        return parse_tree(source)
