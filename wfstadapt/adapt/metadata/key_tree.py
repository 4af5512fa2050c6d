"""The unigram tree as a fitted model keeps it: for look-up, for `info` and for its picture."""

from dataclasses import dataclass
from functools import cached_property
from os.path import commonprefix
from typing import Self

import numpy as np

from wfstadapt.adapt.drawing import INK, label_rows, open_plot
from wfstadapt.adapt.metadata.tree import Partition
from wfstadapt.adapt.word_groups import CountMatrix, members_of, pooled, telling_words
from wfstadapt.errors import StrPath
from wfstadapt.lm.model import Record
from wfstadapt.lm.vocabulary import EOS, Vocabulary

_MAX_DRAWN = 300


@dataclass(frozen=True)
class Leaf:
    path: str
    keys: list[str]
    """Those with the most text first. "" stands for the rows with no key."""
    words: int
    telling_words: list[str]

    @property
    def shown_keys(self) -> list[str]:
        return [key or "(no key)" for key in self.keys]

    def label(self) -> str:
        keys = f"{len(self.keys)} keys: {{}}, …" if len(self.keys) > 1 else "1 key: {}"
        return f"{' '.join(self.telling_words[:5])} ({keys.format(self.shown_keys[0])})"


@dataclass(frozen=True)
class KeyTree:
    leaves: list[Leaf]
    gains: dict[str, float]
    """Of each split, by its node's path."""

    @classmethod
    def of(
        cls, partition: Partition, keys: list[str], counts: CountMatrix, vocabulary: Vocabulary
    ) -> Self:
        sizes = counts.sum(axis=1) - counts[:, [EOS]].sum(axis=1)
        by_leaf = pooled(counts, partition.leaf_of, len(partition))
        by_leaf.data[by_leaf.indices <= EOS] = 0
        leaves = []
        for path, members, telling in zip(
            partition.paths,
            members_of(partition.leaf_of, len(partition)),
            telling_words(by_leaf, vocabulary),
            strict=True,
        ):
            own = [keys[i] for i in members[np.argsort(-sizes[members], kind="stable")]]
            leaves.append(Leaf(path, own, int(sizes[members].sum()), telling))
        return cls(leaves, partition.gains)

    @classmethod
    def from_record(cls, record: Record) -> Self:
        tree = cls([Leaf(**leaf) for leaf in record["leaves"]], dict(record["gains"]))
        nodes = {"", *(path + side for path in tree.gains for side in "lr")}
        if sorted(nodes - tree.gains.keys()) != [leaf.path for leaf in tree.leaves]:
            raise ValueError("the leaves are not those of the tree")
        if not all(leaf.keys for leaf in tree.leaves):
            raise ValueError("a leaf has no keys")
        return tree

    @cached_property
    def leaf_of(self) -> dict[str, int]:
        return {key: n for n, leaf in enumerate(self.leaves) for key in leaf.keys if key}

    def name(self, leaf: int) -> str:
        return f"leaf{leaf + 1:0{len(str(len(self.leaves)))}}"

    def _branches(self) -> list[str]:
        """The tree in line characters, a line for each leaf."""
        depth = max(len(leaf.path) for leaf in self.leaves)
        lines, above = [], None
        for leaf in self.leaves:
            if above is None:
                line = "┬" * len(leaf.path)
            else:
                fork = len(commonprefix([above, leaf.path]))  # noqa: RUF071 - these are no files
                passing = "".join("│" if side == "l" else " " for side in leaf.path[:fork])
                line = passing + "└" + "┬" * (len(leaf.path) - fork - 1)
            lines.append(line.ljust(depth + 1, "─"))
            above = leaf.path
        return lines

    def rows(self) -> list[Record]:
        return [
            {
                "tree": branch,
                "leaf": self.name(number),
                "key_count": len(leaf.keys),
                "words": leaf.words,
                "telling_words": leaf.telling_words,
                "keys": leaf.shown_keys,
            }
            for number, (leaf, branch) in enumerate(zip(self.leaves, self._branches(), strict=True))
        ]

    def draw(self, path: StrPath, by: str) -> None:
        """From the root on the left, with each split's gain. A huge tree gets its first leaves."""
        leaves = self.leaves[:_MAX_DRAWN]
        depth = max(len(leaf.path) for leaf in leaves)
        places = {leaf.path: (depth, float(row)) for row, leaf in enumerate(leaves)}
        title = f"Keys of '{by}', grouped by their words"
        if len(leaves) < len(self.leaves):
            title += f" (the first {len(leaves)} of {len(self.leaves)} leaves)"
        with open_plot(path, len(leaves), title) as axes:
            for node in sorted(self.gains, key=len, reverse=True):
                if children := [places[node + side] for side in "lr" if node + side in places]:
                    (x1, y1), (x2, y2), x = children[0], children[-1], len(node)
                    axes.plot([x1, x, x, x2], [y1, y1, y2, y2], color=INK, linewidth=1)
                    places[node] = x, (y1 + y2) / 2
                    gain = f" {self.gains[node]:,.0f}"
                    axes.text(*places[node], gain, va="center", fontsize=7, color="0.35")
            labels = [f"{self.name(number)}: {leaf.label()}" for number, leaf in enumerate(leaves)]
            axes.yaxis.tick_right()
            label_rows(axes, labels)
            axes.set(xlim=(-0.1, depth), xticks=[])
            axes.set_xlabel("At each split: its gain in log likelihood, in nats")
            axes.spines["bottom"].set_visible(False)
