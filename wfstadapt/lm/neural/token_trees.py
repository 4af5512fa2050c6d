"""Token sequences packed into prefix trees, each of which a Transformer reads in one pass."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Tokens = tuple[int, ...]


@dataclass
class TokenTree:
    """A node for each prefix that some sequence goes on from. Parents come before children."""

    token: list[int] = field(default_factory=list)
    depth: list[int] = field(default_factory=list)
    paths: dict[Tokens, list[int]] = field(default_factory=dict)
    """For each sequence, the nodes that predict its tokens from the second on."""

    def visible(self) -> NDArray[np.bool_]:
        """The attention mask: a node sees itself and its ancestors."""
        mask = np.zeros((len(self.token), len(self.token)), bool)
        for path in self.paths.values():
            mask[np.ix_(path, path)] = True
        return np.tril(mask)


def _shared(a: Tokens, b: Tokens) -> int:
    differing = (i for i, (x, y) in enumerate(zip(a, b, strict=False)) if x != y)
    return next(differing, min(len(a), len(b)))


def token_trees(sequences: Sequence[Tokens], max_nodes: int) -> Iterator[TokenTree]:
    """Only a tree of one sequence has over `max_nodes`. Sorting puts like prefixes in one tree."""
    tree = TokenTree()
    last: Tokens = ()
    path: list[int] = []
    for sequence in sorted(set(sequences)):
        read = sequence[:-1]
        path = path[: _shared(last, read)]
        if tree.paths and len(tree.token) + len(read) - len(path) > max_nodes:
            yield tree
            tree, path = TokenTree(), []
        for depth in range(len(path), len(read)):
            path.append(len(tree.token))
            tree.token.append(read[depth])
            tree.depth.append(depth)
        tree.paths[sequence], last = path, read
    if tree.paths:
        yield tree
