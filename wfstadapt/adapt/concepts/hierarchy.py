"""The tree of concepts: from paths such as `travel/hotels`, or from folders of text files."""

import os
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wfstadapt import progress
from wfstadapt.adapt.word_groups import members_of, numbered
from wfstadapt.arrays import Int64s
from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.text.reading import AS_WRITTEN, Table, TextOptions, text_blocks
from wfstadapt.lm.corpus import Corpus

SEPARATOR = "/"
_COMPRESSED = (".gz", ".bz2", ".xz", ".zst")


@dataclass(frozen=True, eq=False)
class Node:
    path: str
    rows: Int64s
    """Its own sentences and its descendants'."""
    words: int


def _levels(path: str, depth: int | None) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, path.split(SEPARATOR))))[:depth]


def nodes_of(paths: Sequence[str], lengths: Int64s, depth: int | None = None) -> list[Node]:
    """The concepts that hold any words, each before its descendants.

    `paths` and `lengths` give each sentence's place and its number of words. A concept with no
    words but those of one child is the same model twice, so only the child is listed.
    """
    written, groups = numbered(paths)
    leaves = sorted(
        zip((_levels(path, depth) for path in written), members_of(groups, len(written))),  # noqa: B905
        key=lambda leaf: leaf[0],
    )
    # In this order, each concept's sentences are one run.
    rows = np.concatenate([np.zeros(0, np.int64), *(members for _, members in leaves)])
    runs: dict[tuple[str, ...], list[int]] = {}
    end = 0
    for levels, members in leaves:
        begin, end = end, end + len(members)
        for n in range(1, len(levels) + 1):
            runs.setdefault(levels[:n], [begin, end])[1] = end
    words_before = np.concatenate([[0], np.cumsum(lengths[rows])]).tolist()
    sizes = {
        levels: words_before[end] - words_before[begin] for levels, (begin, end) in runs.items()
    }
    repeated = {levels[:-1] for levels, size in sizes.items() if size == sizes.get(levels[:-1])}
    return [
        Node(SEPARATOR.join(levels), rows[slice(*runs[levels])], size)
        for levels, size in sizes.items()
        if size and levels not in repeated
    ]


def largest(nodes: Sequence[Node], keep: int, max_words: float) -> list[Node]:
    """The `keep` largest of those with at most `max_words`, in their given order."""
    allowed = [node for node in nodes if node.words <= max_words]
    kept = set(sorted(allowed, key=lambda node: -node.words)[:keep])
    return [node for node in allowed if node in kept]


def table_paths(table: Table, columns: Sequence[str]) -> list[str]:
    """Each row's path. Several columns are joined, from the top of the tree down."""
    return [SEPARATOR.join(cells) for cells in zip(*map(table.column, columns), strict=True)]


def _files_under(
    folder: Path, above: tuple[str, ...], visited: set[Path]
) -> Iterator[tuple[str, Path]]:
    # A link may lead back up the tree.
    if (real := folder.resolve()) in visited:
        return
    visited.add(real)
    entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    for entry in entries:
        name = Path(os.fsencode(entry.name).decode(errors="replace"))
        if entry.is_dir():
            yield from _files_under(entry, (*above, name.name), visited)
        elif len(entries) == 1 and above:
            yield SEPARATOR.join(above), entry
        else:
            stem = Path(name.stem).stem if name.suffix.lower() in _COMPRESSED else name.stem
            yield SEPARATOR.join([*above, stem]), entry


def read_tree(
    folder: StrPath, options: TextOptions = AS_WRITTEN, vocabulary: Collection[str] = ()
) -> tuple[list[str], Corpus]:
    """The sentences of all the files under a folder, and a path for each.

    `travel/hotels.txt` has the path `travel/hotels`. A file that is alone in its folder has the
    folder's path. Hidden files are passed over. `vocabulary` is as for `read_corpus`.
    """
    options = replace(options, vocabulary=vocabulary)
    paths: list[str] = []
    sentences: list[bytes] = []
    empty = []
    for path, file in progress.track(list(_files_under(Path(folder), (), set())), "reading"):
        blocks = text_blocks(file, options)
        lines = [line for block in blocks for line in block.split(b"\n") if line.strip()]
        if not lines:
            empty.append(file)
        paths += [path] * len(lines)
        sentences.append(b"\n".join([*lines, b""]))
    if not paths:
        raise InputError(
            "this folder holds no text", "Give a tree of text files, or a table.", path=folder
        )
    if empty:
        note(f"{len(empty)} of the files hold no text, as {empty[0]}")
    return paths, Corpus.from_blocks(filter(None, sentences), line_per_sentence=True)
