"""Saving the G of a model of any kind: as one file, or one folder for each of an adapter's."""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from wfstadapt import progress
from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.fst.symbols import SymbolTable, write_symbols
from wfstadapt.formats.fst.text import write_fst_text
from wfstadapt.formats.fst.transducer import Fst, write_fst
from wfstadapt.formats.io.atomic import atomic_group
from wfstadapt.formats.io.folder_sink import open_folder
from wfstadapt.formats.io.sink import format_name, is_stream, open_sink, write_text
from wfstadapt.graph.g import GOptions, default_symbols, write_g
from wfstadapt.graph.grammar import GraphOptions, grammar_of
from wfstadapt.lm.model import Adapter, LanguageModel
from wfstadapt.lm.ngram.model import NgramModel

KEY_MAP = "key2graph"
_USUAL_FORM = GraphOptions()


def _is_text(path: StrPath) -> bool:
    return format_name(path).endswith(".txt")


def save_fst(fst: Fst, path: StrPath, words: SymbolTable) -> None:
    """Write `fst` to `path`; as text, with the labels that `words` names, if that ends in .txt."""
    with open_sink(path) as sink:
        if _is_text(path):
            write_fst_text(fst, sink, words)
        else:
            write_fst(fst, sink)


def _words_beside(path: StrPath) -> Path:
    if is_stream(path):
        raise InputError(
            "this G needs symbols that --words lacks, and there is no place for the longer table",
            "Give --write-words FILE.",
        )
    name = Path(path).name
    return Path(path).with_name(f"{name.partition('.fst')[0] or name}.words.txt")


@atomic_group()
def save_g(
    model: LanguageModel,
    path: StrPath,
    words: SymbolTable | None = None,
    options: GraphOptions = _USUAL_FORM,
    words_path: StrPath | None = None,
) -> None:
    """Write the G of `model` to `path`, in the form that `options` ask for; as text for a .txt.

    `words` numbers the labels; without it, G carries its own table. The table goes to `words_path`.
    If G needs symbols that `words` lacks, that defaults to G.words.txt beside G.fst.
    """
    table = default_symbols(model.vocabulary) if words is None else words
    if isinstance(model, NgramModel) and options == _USUAL_FORM and not _is_text(path):
        with open_sink(path) as sink:
            write_g(model, table, sink, GOptions(embed_symbols=words is None))
    else:
        grammar = grammar_of(model, table, options)
        fst, table = grammar.fst, grammar.words
        if words is None:
            fst = replace(fst, input_symbols=table, output_symbols=table)
        elif len(table) > len(words):
            words_path = words_path or _words_beside(path)
            note(
                f"G needs {len(table) - len(words)} more disambiguation symbols, which are in "
                f"{os.fspath(words_path)}. L must pass them through: `compile --lang` sees to that"
            )
        save_fst(fst, path, table)
    if words_path is not None:
        write_symbols(table, words_path)


def _folder_names(names: Iterable[str]) -> dict[str, str]:
    """Labels may hold anything, such as `../x`; these are safe in a shell and on any disk."""
    folders: dict[str, str] = {}
    taken = {KEY_MAP}
    for name in names:
        folder = stem = re.sub(r"[^\w-]+", "_", name).strip("_-")[:50] or "graph"
        while folder.casefold() in taken:
            folder = f"{stem}_{len(taken)}" if folder == stem else f"{folder}_"
        taken.add(folder.casefold())
        folders[name] = folder
    return folders


def save_each_graph(
    adapter: Adapter, path: StrPath, save: Callable[[LanguageModel, Path], object]
) -> tuple[int, int]:
    """`save` fills a folder for each of the adapter's models. Counts the graphs and the keys."""
    models, chosen = adapter.fixed_models()
    folders = _folder_names(models)
    with open_folder(path) as root:
        for name in progress.track(list(folders), "compiling graphs"):
            save(models[name], root / folders[name])
        lines = (f"{' '.join(key.split())}\t{folders[chosen[key]]}\n" for key in sorted(chosen))
        write_text(root / KEY_MAP, "".join(lines))
    return len(folders), len(chosen)
