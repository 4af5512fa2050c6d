"""A decoding graph with what goes with it, and the folder that holds them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from wfstadapt.errors import InputError, StrPath, error_context
from wfstadapt.formats.fst.symbols import SymbolTable, read_symbols, write_symbols
from wfstadapt.formats.fst.transducer import NO_STATE, Fst, read_fst, write_fst
from wfstadapt.formats.io.folder_sink import open_folder
from wfstadapt.formats.io.sink import open_sink, write_text
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.lists.tokens import read_tokens, tokens_text
from wfstadapt.graph.ctc.tokens import BLANK, Tokens
from wfstadapt.graph.lang.missing_words import MissingWords

# Ours, and then the names that icefall gives.
_GRAPHS = ("TLG.fst", "HLG.fst", "HL.fst")


@dataclass(frozen=True, eq=False)
class CtcGraph:
    fst: Fst
    """T o L o G. An input label is a column of the model's output plus one."""
    words: SymbolTable
    tokens: Tokens | None = None
    g: Fst | None = None
    """The G that it was built from, which rescoring subtracts."""
    missing: Sequence[str] = ()
    """The model's words that it cannot say, the likeliest first."""
    ngrams: Sequence[int] | None = None
    """Of each order, if the model was pruned to a budget."""

    @property
    def megabytes(self) -> float:
        """The size of its file."""
        return (12 * self.fst.states + self.fst.arcs.nbytes + 100) / 1e6


def save_ctc_graph(graph: CtcGraph, path: StrPath) -> None:
    """Write `graph` to the folder `path`: TLG.fst, words.txt, tokens.txt, G.fst and, if any words
    cannot be spelled, missing_words.txt."""
    with open_folder(path) as folder:
        for name, fst in (("TLG.fst", graph.fst), ("G.fst", graph.g)):
            if fst is not None:
                with open_sink(folder / name) as sink:
                    write_fst(fst, sink)
        write_symbols(graph.words, folder / "words.txt")
        if tokens := graph.tokens:
            # sherpa-onnx finds the blank by this name.
            names = [BLANK if n == tokens.blank else name for n, name in enumerate(tokens.names)]
            write_text(folder / "tokens.txt", tokens_text(names))
        MissingWords(dict.fromkeys(graph.missing)).write(folder, path)


def load_ctc_graph(path: StrPath) -> CtcGraph:
    """Return the graph for a CtcDecoder.

    `path` is a folder, or a graph file that has words.txt and perhaps tokens.txt beside it.
    """
    file = Path(path)
    if file.is_dir():
        found = [file / name for name in _GRAPHS if (file / name).is_file()]
        if not found:
            mend = "Give a folder that `wfstadapt graph` wrote."
            raise InputError("this folder has no TLG.fst", mend, path=path)
        file = found[0]
    with open_source(file) as source:
        fst = read_fst(source)
        if fst.start == NO_STATE or not len(fst.arcs):
            raise InputError("the graph is empty", "Build it again with `wfstadapt graph`.")
    words, listed = read_symbols(file.with_name("words.txt")), file.with_name("tokens.txt")
    if (highest := int(fst.olabel.max())) >= words.next_label or fst.ilabel.min() < 0:
        cause = f"the graph has the label {highest}, which {words.name} lacks"
        raise InputError(cause, "Build the folder again with `wfstadapt graph`.", path=file)
    with error_context(listed):
        return CtcGraph(fst, words, Tokens.of(read_tokens(listed)) if listed.is_file() else None)
