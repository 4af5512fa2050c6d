"""From a table of keys and text to a fitted model."""

from dataclasses import replace

import numpy as np

from wfstadapt import progress
from wfstadapt.adapt.metadata.forest import Forest
from wfstadapt.adapt.metadata.key_tree import KeyTree
from wfstadapt.adapt.metadata.model import MetadataModel
from wfstadapt.adapt.metadata.settings import MetadataOptions, Settings
from wfstadapt.adapt.metadata.tree import Partition
from wfstadapt.adapt.metadata.tuning import Tuner
from wfstadapt.adapt.metadata.weighting import Weighting
from wfstadapt.adapt.word_groups import NO_GROUP, numbered
from wfstadapt.arrays import Int32s
from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.text.reading import AS_WRITTEN, Table, TextOptions, read_table
from wfstadapt.language.training_text import read_rows_or_documents
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.model import Record
from wfstadapt.lm.vocabulary import UNK, Vocabulary

_DEFAULTS = MetadataOptions()


def _keyed_text(
    table: Table, by: str, vocabulary: Vocabulary | None, corpus: Corpus | None = None
) -> tuple[list[str], Corpus]:
    """The key and the sentence of each row that has words."""
    keys = table.column(by)
    corpus = Corpus.from_sentences(table.column("text")) if corpus is None else corpus
    rows = np.flatnonzero(np.diff(corpus.offsets) > 1)
    if not len(rows):
        raise InputError("it has no words", "Give rows with text.", path=table.name)
    corpus = corpus.select(rows)
    if vocabulary is not None:
        corpus = Corpus(vocabulary, corpus.ids_in(vocabulary, UNK))
        if np.count_nonzero(corpus.tokens != UNK) == len(corpus):
            raise InputError(
                "none of its words is in the model's vocabulary",
                "Check its case and spelling, or add --normalize.",
                path=table.name,
            )
    return [keys[row].strip() for row in rows.tolist()], corpus


def _numbered_keys(cells: list[str], by: str, name: str) -> tuple[list[str], Int32s]:
    keys, key_of = numbered(cells)
    if not keys:
        raise InputError(
            f"its column '{by}' is empty", "Name the column of the keys with --by.", path=name
        )
    if blank := np.count_nonzero(key_of == NO_GROUP):
        note(f"'{by}' is empty in {blank} of {len(cells)} rows, which are counted as one more key")
        key_of[key_of == NO_GROUP] = len(keys)
        keys.append("")
    return keys, key_of


def _tuned(
    forest: Forest, keys: list[str], held_out: tuple[list[str], Corpus], options: MetadataOptions
) -> tuple[Settings, Record]:
    start = Settings(**options.given)
    numbers = {key: number for number, key in enumerate(keys) if key}
    key_of = np.array([numbers.get(key, NO_GROUP) for key in held_out[0]], np.int32)
    if not (seen := key_of != NO_GROUP).any():
        note(
            "no key of the tuning text is in the training text, so nothing is tuned. "
            "Hold out some rows of the keys that you train on"
        )
        return start, {}
    tuner = Tuner(forest, options.max_leaves, held_out[1].select(seen), key_of[seen])
    untuned = tuner.perplexity(start)
    settings = tuner.best(start, options.given)
    return settings, {
        "tuning_sentences": int(np.count_nonzero(seen)),
        "left_out_for_unseen_key": int(np.count_nonzero(~seen)),
        "pooled_perplexity": tuner.pooled_perplexity,
        "untuned_perplexity": untuned,
        "perplexity": tuner.perplexity(settings),
    }


def _note_size(
    forest: Forest, cut: Partition, settings: Settings, options: MetadataOptions, tuned: bool
) -> None:
    """Say why the tree is no larger, unless it simply grew to its threshold."""
    if len(cut) == options.max_leaves:
        if len(cut) > 1 and len(forest.keys.cut(settings.t_unigram, len(cut) + 1)) > len(cut):
            note(f"the tree stops at {len(cut)} leaves, though more splits pass; see --max-leaves")
    elif len(cut) == 1:
        if len(cut.leaf_of) == 1:
            why = "there is only one key"
        elif (gain := forest.keys.gain()) <= 0:
            why = "no split of the keys raises the likelihood"
        elif tuned and options.t_unigram is None:
            why = "no split of the keys helps on the tuning text"
        else:
            why = f"the best split gains {gain:.0f}, below the threshold of {settings.t_unigram:g}"
            why += ", which suits about a million words" * (options.t_unigram is None)
            why += " (give --tune, or a lower --t-unigram)"
        note(f"every key gets the pooled model: {why}")


def _fit(
    table: Table,
    corpus: Corpus | None,
    by: str,
    options: MetadataOptions,
    vocabulary: Vocabulary | None,
    tune: Table | None,
) -> tuple[MetadataModel, Record]:
    column = table.key(by)
    if column in ("text", "tagged"):
        raise InputError(f"'{by}' is the text itself", "Name the column of the keys with --by.")
    cells, corpus = _keyed_text(table, column, vocabulary, corpus)
    keys, key_of = _numbered_keys(cells, column, table.name)
    held_out = None if tune is None else _keyed_text(tune, by, corpus.vocabulary)
    forest = Forest(corpus, key_of, options.order, options.seed, options.restarts)
    settings, tuning = Settings(**options.given), dict[str, object]()
    if held_out is not None:
        settings, tuning = _tuned(forest, keys, held_out, options)
    with progress.stage("growing trees"):
        cut = forest.keys.cut(settings.t_unigram, options.max_leaves)
        orders = forest.by_leaf(cut, settings.t_history, settings.t_ngram)
    _note_size(forest, cut, settings, options, bool(tuning))
    tree = KeyTree.of(cut, keys, forest.word_counts, corpus.vocabulary)
    weighting = Weighting(forest.pooled, orders)
    model = MetadataModel(column, tree, weighting, settings, options.place_unseen)
    history_nodes = forest.history_nodes(cut, settings.t_history)
    return model, {**model.summary(), "history_nodes": history_nodes, **tuning}


def fit_metadata(
    table: Table,
    by: str,
    options: MetadataOptions = _DEFAULTS,
    *,
    vocabulary: Vocabulary | None = None,
    tune: Table | None = None,
) -> tuple[MetadataModel, Record]:
    """Model the text of `table` given the key in its column `by`, as `options` say.

    `vocabulary` is by default the text's words. `tune` has held-out rows, of which only those with
    a key of `table` are used. Returns the adapter, and the figures that `fit metadata` prints.
    """
    return _fit(table, None, by, options, vocabulary, tune)


def fit_metadata_files(
    path: StrPath,
    by: str,
    options: MetadataOptions = _DEFAULTS,
    *,
    vocabulary: Vocabulary | None = None,
    tune: StrPath | None = None,
    text_options: TextOptions = AS_WRITTEN,
    tune_options: TextOptions | None = None,
) -> tuple[MetadataModel, Record]:
    """`fit_metadata` of TABLE files, data folders or folders of documents."""
    table, corpus = read_rows_or_documents(path, text_options, vocabulary)
    held_out = None
    if tune is not None:
        tune_options = tune_options or text_options.for_tuning()
        held_out = read_table(tune, replace(tune_options, vocabulary=vocabulary or ()))
    return _fit(table, corpus, by, options, vocabulary, held_out)
