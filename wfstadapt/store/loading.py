"""Opening a model of any kind, told by its content."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from wfstadapt.errors import InputError, StrPath, error_context, note
from wfstadapt.formats.fst.symbols import BACKOFF, NO_LABEL, SymbolTable, read_symbols
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.source import Source, open_source
from wfstadapt.lm.context import Context
from wfstadapt.lm.io.binary import is_binary, read_binary
from wfstadapt.lm.model import Adapter, LanguageModel
from wfstadapt.store import kinds
from wfstadapt.store.folder import MODEL_FILE, load_folder

if TYPE_CHECKING:
    from wfstadapt.formats.fst.transducer import Fst

# What stands for a folder that is no fitted model: the output of `adapt`, or a lang folder.
_MODELS_IN_A_FOLDER = ("lm.arpa.gz", "G.fst", "G.carpa")


def _read(source: Source, words: SymbolTable | None) -> Adapter | Fst:
    if is_binary(source):
        return read_binary(source)
    # Importing the other readers takes longer than opening a binary model does.
    from wfstadapt.formats.fst.text import is_any_fst, read_any_fst
    from wfstadapt.formats.jsgf.tokens import is_jsgf
    from wfstadapt.lm.io.arpa import read_arpa
    from wfstadapt.lm.io.carpa import is_carpa, read_carpa
    from wfstadapt.lm.io.kenlm_binary import is_kenlm, read_kenlm
    from wfstadapt.lm.io.sphinx import is_sphinx, read_sphinx

    if is_sphinx(source):
        return read_sphinx(source)
    if is_kenlm(source):
        return read_kenlm(source, words)
    if is_jsgf(source):
        from wfstadapt.graph.jsgf.model import read_jsgf

        return read_jsgf(source, words)
    if is_any_fst(source):
        return read_any_fst(source, words)
    if is_carpa(source):
        if words is None:
            raise InputError("a G.carpa holds only word numbers", "Give --words words.txt.")
        return read_carpa(source, words)
    return read_arpa(source)


def read_stored(
    path: StrPath, words: SymbolTable | None = None
) -> tuple[Adapter | Fst, SymbolTable | None]:
    """A model or a graph just as it is stored, and the symbol table that goes with it.

    A folder's own table comes before `words`.
    """
    folder = Path(path)
    if (folder / MODEL_FILE).is_file():
        overlap.note_input(folder)
        return load_folder(folder), words
    found = [folder / name for name in _MODELS_IN_A_FOLDER if (folder / name).is_file()]
    is_file = os.fspath(path) == "-" or (folder.exists() and not folder.is_dir())
    if not (found or is_file) and (model := kinds.found_elsewhere(path)) is not None:
        return model, words
    if folder.is_dir():
        if not found:
            raise InputError(
                "this folder holds no model",
                f"Name a model file, a recogniser, or a folder with {MODEL_FILE} or G.fst.",
                path=path,
            )
        path = found[0]
        if (folder / "words.txt").is_file():
            words = read_symbols(folder / "words.txt")
    with open_source(path) as source:
        return _read(source, words), words


def load_model(
    path: StrPath, words: SymbolTable | None = None, *, any_graph: bool = False
) -> Adapter:
    """Open the model at `path`, whose kind is told by its content.

    It may be an ARPA file, our binary file, a G.fst, a G.carpa, a KenLM or PocketSphinx binary, a
    JSGF grammar, a fitted folder, a lang folder, a recogniser or the output of `adapt`. `words`
    names the labels of a G.fst or G.carpa, and a grammar takes its case. With `any_graph`, a G that
    is no back-off model scores each sentence by its cheapest path. Returns an Adapter, which is a
    LanguageModel unless it changes with the context.
    """
    return as_model(*read_stored(path, words), path, any_graph=any_graph)


def _table_of(graph: Fst, words: SymbolTable | None, path: StrPath) -> SymbolTable | None:
    """A graph that was made with no words.txt numbers its words in a way of its own."""
    own = graph.output_symbols
    if own is None or words is None:
        return words
    labels = words.labels_of_lines(own.index.lines())
    if ((labels != own.labels) & (labels != NO_LABEL)).any():
        note(f"{path} numbers words otherwise than {words.name}, so its own table was used")
    return own


def as_model(
    stored: Adapter | Fst, words: SymbolTable | None, path: StrPath, *, any_graph: bool = False
) -> Adapter:
    """What `read_stored` gave, as a model."""
    if isinstance(stored, Adapter):
        return stored
    from wfstadapt.graph.cheapest_path import CheapestPathModel
    from wfstadapt.graph.g_reading import NotBackoffModel, ngram_from_g

    words = _table_of(stored, words, path)
    with error_context(path):
        try:
            return ngram_from_g(stored, words)
        except NotBackoffModel:
            if not any_graph:
                raise
        note(f"{path} is no back-off model, so each sentence costs what its cheapest path does")
        return CheapestPathModel(stored, words)


def load_language_model(path: StrPath, words: SymbolTable | None = None) -> LanguageModel:
    """`load_model` for where one model is needed; `path` and `words` mean the same.

    Returns a LanguageModel. For an adapter, that is its model for no context.
    """
    return _without_context(load_model(path, words), path)


def _without_context(model: Adapter, path: StrPath) -> LanguageModel:
    if not isinstance(model, LanguageModel):
        note(f"{path} adapts to each utterance; here it stands for its model with no context")
    return model.model_for(Context())


def load_decoder_model(path: StrPath, words: SymbolTable) -> LanguageModel:
    """Open the model at `path` as a decoder applied it, for rescoring to subtract.

    `words` is the decoder's symbol table. Returns a LanguageModel in which each sentence costs its
    cheapest path through G, with back-off arcs taken as epsilons.
    """
    from wfstadapt.graph.cheapest_path import CheapestPathModel
    from wfstadapt.graph.grammar import grammar_of

    stored, own_words = read_stored(path, words)
    with error_context(path):
        if isinstance(stored, Adapter):
            grammar = grammar_of(_without_context(stored, path), words.extended([BACKOFF]))
            stored, own_words = grammar.fst, grammar.words
        return CheapestPathModel(stored, own_words)
