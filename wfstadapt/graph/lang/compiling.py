"""A whole lang folder for a model of any kind."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from wfstadapt.errors import StrPath, note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io.folder_sink import open_folder
from wfstadapt.graph.grammar import Grammar, GraphOptions, grammar_of
from wfstadapt.graph.lang.agreement import check_coverage
from wfstadapt.graph.lang.folder import BUILT_FROM_G, Lang, with_grammar, write_lang
from wfstadapt.graph.lang.new_words import Extension, NewWords, add_words
from wfstadapt.graph.lang.unseen_words import grammar_with_unseen_words
from wfstadapt.lm.checks import Verdict
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.vocabulary import EOS, MISSING

_NO_NEW_WORDS, _USUAL_FORM = NewWords(), GraphOptions()


@contextmanager
def open_lang(extension: Extension, grammar: Grammar, path: StrPath) -> Iterator[Path]:
    """Write the folder whole or not at all; the block may put more files in it."""
    lang = with_grammar(extension.lang, grammar)
    if lang.has("L_disambig.fst"):
        coverage = check_coverage(lang, lang.fst("L_disambig.fst"), grammar.fst)
        if coverage.verdict != Verdict.OK:
            note(f"{lang.path}: {coverage.detail}")
    with open_folder(path, outdated=BUILT_FROM_G) as folder:
        write_lang(lang, folder)
        extension.missing.write(folder, path)
        yield folder


def _lacking(model: LanguageModel, words: SymbolTable) -> list[str]:
    """The model's words that the table has not, the likeliest first."""
    ids = np.flatnonzero(words.labels_of(model.vocabulary) < 0)
    ids = ids[ids > EOS]
    # A word that the model lacks clears the history.
    alone = np.full((len(ids), 3), [MISSING, 0, EOS], np.int32)
    alone[:, 1] = ids
    ids = ids[np.argsort(-model.token_log10(alone.ravel())[1::3], kind="stable")]
    return [model.vocabulary[i] for i in ids.tolist()]


def compile_lang(
    model: LanguageModel,
    lang: Lang,
    path: StrPath,
    new_words: NewWords = _NO_NEW_WORDS,
    options: GraphOptions = _USUAL_FORM,
) -> tuple[Grammar, Extension]:
    """Write to `path` a copy of `lang` (from `read_lang`) with the G of `model`.

    `new_words` gives pronunciations to add, and `options` says how a mixture becomes a G. Returns
    the grammar, with its `fst` and `words`, and the extension, with the `words` that the folder
    gained and those still `missing`.
    """
    extension = add_words(lang, dict.fromkeys(_lacking(model, lang.words)), new_words)
    grammar = grammar_of(model, extension.lang.words, options)
    named = [*extension.words, *extension.repeated]
    grammar = grammar_with_unseen_words(grammar, named, new_words.probability)
    with open_lang(extension, grammar, path):
        return grammar, extension
