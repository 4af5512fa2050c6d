"""A whole lang folder for a model of any kind."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io.folder_sink import open_folder
from wfstadapt.graph.g import within_table
from wfstadapt.graph.grammar import Boosts, Grammar, GraphOptions, HasGrammar, grammar_of
from wfstadapt.graph.lang.agreement import check_coverage
from wfstadapt.graph.lang.folder import BUILT_FROM_G, Lang, with_grammar, write_lang
from wfstadapt.graph.lang.new_words import Extension, NewWords, add_words
from wfstadapt.graph.lang.unseen_words import grammar_with_unseen_words
from wfstadapt.lm.checks import Verdict
from wfstadapt.lm.context import Context
from wfstadapt.lm.mix.adaptive_mixture import with_weights
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.model import NgramModel, backoff_form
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


def _renormalized_grammar(
    model: LanguageModel, words: SymbolTable, options: GraphOptions
) -> Grammar:
    """In each back-off model of G, the words that are left share what the dropped ones had."""
    if isinstance(model, Boosts):
        return model.boosted_grammar(_renormalized_grammar(model.model, words, options))
    if isinstance(model, HasGrammar) or not _lacking(model, words):
        return grammar_of(model, words, options)
    if options.weights is not None:
        model = with_weights(model).reweighted(options.weights).model_for(Context())
        options = replace(options, weights=None)
    if options.form in (None, "merged"):
        # A model with no back-off form is compiled in its own way.
        with suppress(InputError):
            model = backoff_form(model)
    if isinstance(model, NgramModel):
        model = within_table(model, words)
    elif isinstance(model, Mixture) and options.form != "product":
        parts = [
            within_table(m, words) if isinstance(m, NgramModel) else m for m in model.components
        ]
        model = Mixture(parts, model.weights)
    return grammar_of(model, words, options)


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
    grammar = _renormalized_grammar(model, extension.lang.words, options)
    named = [*extension.words, *extension.repeated]
    grammar = grammar_with_unseen_words(grammar, named, new_words.probability)
    with open_lang(extension, grammar, path):
        return grammar, extension
