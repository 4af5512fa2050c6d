"""Where a folder keeps the parts of a recogniser, and its small lists."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import MAX_LABEL
from wfstadapt.formats.io.encodings import numbered_lines
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.io.source import open_source
from wfstadapt.recognizers.copying import copy_folder

# Kaldi's published archives have exp/chain/tdnn/graph/HCLG.fst, perhaps in a folder of their own.
_DEEPEST, _MOST_FOLDERS = 5, 2000


@dataclass(frozen=True)
class Files:
    """All are below `folder`. Only the acoustic `model` is sure to exist."""

    folder: Path
    model: Path
    graph: Path
    """The folder of HCLG.fst, or of HCLr.fst and Gr.fst."""
    word_boundaries: Path
    rescoring: Path
    """The folder of G.carpa."""
    lang: Path | None = None
    """One with an L_disambig.fst, and with the graph's words."""

    @property
    def tree(self) -> Path:
        return self.model.with_name("tree")

    @property
    def rnnlm(self) -> Path:
        return self.folder / "rnnlm"

    def name(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def copy(self, target: Path, leave_out: Iterable[Path]) -> None:
        root = self.folder.resolve()
        needed = [self.model, self.graph, *self.graph.glob("*.fst"), self.graph / "words.txt"]
        for path in needed:
            if not Path(os.path.realpath(path)).is_relative_to(root):
                raise InputError(
                    "this is a link out of the recogniser's folder, and those are not followed",
                    "Make a copy of the folder with `cp -rL`, and adapt that.",
                    path=path,
                )
        copy_folder(self.folder, target, {self.name(path) for path in leave_out})


def is_network(model: Path) -> bool:
    """Whether an nnet3 network follows the transition model, and not GMMs."""
    with open_source(model) as source:
        last = b""
        for block in source.blocks():
            last = last[-64:] + block
            if found := re.search(rb"</TransitionModel>\s*(<\w+>)", last):
                return found[1] == b"<Nnet3>"
    return False


def rows_of(path: Path) -> Iterator[tuple[int, list[str]]]:
    """The number and the fields of each line; none if there is no such file."""
    if path.is_file():
        with open_source(path) as source:
            for line, text in numbered_lines(source, plain_spaces=False):
                yield line, text.split()


def read_numbers(path: Path) -> list[list[int]]:
    rows = []
    for line, row in rows_of(path):
        if not all(f.isdecimal() and len(f) < 10 and int(f) <= MAX_LABEL for f in row):
            raise InputError("this line is not of labels", "Copy it again.", path=path, line=line)
        rows.append([int(field) for field in row])
    return rows


def write_rows(path: Path, rows: Iterable[Iterable[object]]) -> None:
    write_text(path, "".join(" ".join(map(str, row)) + "\n" for row in rows))


def _folders(top: Path) -> list[Path]:
    """Level by level, and not through links."""
    found = [top]
    for folder in found:
        if len(found) < _MOST_FOLDERS and len(folder.relative_to(top).parts) < _DEEPEST:
            _, names, _ = next(os.walk(folder), (None, [], None))
            inner = (folder / name for name in sorted(names) if not name.startswith("."))
            found += [path for path in inner if not path.is_symlink()]
    return found


def _with_file(folders: Iterable[Path], name: str) -> list[Path]:
    return [folder for folder in folders if os.path.isfile(folder / name)]  # noqa: PTH113


def _sharing_words(folders: list[Path], other: Path) -> list[Path]:
    folders = _with_file(folders, "words.txt")
    if not folders or not (other / "words.txt").is_file():
        return folders
    words = (other / "words.txt").read_bytes()
    return [folder for folder in folders if (folder / "words.txt").read_bytes() == words]


def find_lang(top: Path, graph: Path) -> Path | None:
    """The first that has the graph's words, and a G if any has."""
    langs = _sharing_words(_with_file(_folders(top), "L_disambig.fst"), graph)
    return next(iter(_with_file(langs, "G.fst") or langs), None)


def kaldi_files(top: Path) -> Files | None:
    """Of several graphs the topmost, with the model that is nearest to it."""
    folders = _folders(top)
    models, graphs = _with_file(folders, "final.mdl"), _with_file(folders, "HCLG.fst")
    if not models:
        return None
    graph = graphs[0] if graphs else next(iter(_with_file(models, "tree")), models[0]) / "graph"
    model = max(models, key=lambda m: (len(os.path.commonpath([m, graph])), (m / "tree").is_file()))
    lang = find_lang(top, graph)
    if not graphs and lang is None:
        return None
    rescoring = _sharing_words(_with_file(folders, "G.carpa"), lang or graph)
    boundaries = (lang or graph) / "phones/word_boundary.int"
    return Files(
        top, model / "final.mdl", graph, boundaries, [*rescoring, top / "rescore"][0], lang
    )
