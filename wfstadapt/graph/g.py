"""The G transducer of a back-off model, in Kaldi's convention.

Each history is a state, `<s>` is the start, `</s>` gives the final weights, and `#0:<eps>` arcs
back off. A history that lists no word has no state: the arcs into it go on to where it backs off,
and take on its back-off weight. Such a history is called folded.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import IO

import numpy as np

from wfstadapt import progress
from wfstadapt._native.g_builder import GBuilder
from wfstadapt.arrays import Float32s, Float64s, Int32s
from wfstadapt.errors import InputError, note
from wfstadapt.formats.fst.symbols import BACKOFF, EPSILON, NO_LABEL, SymbolTable
from wfstadapt.formats.fst.transducer import (
    INPUT_SORTED,
    Fst,
    fst_from_blocks,
    state_blocks,
    vector_header,
)
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.ngram.pruning import restrict
from wfstadapt.lm.ngram.shortcuts import shortcut_warning
from wfstadapt.lm.trie import NO_NODE, Trie
from wfstadapt.lm.vocabulary import BOS, EOS, UNK, Vocabulary
from wfstadapt.parallel import ordered_map

# A table with less than this share of the model's words, which are also less than this share of
# its own, belongs to another model. A small lexicon for a large model is common, and fine.
_LEAST_OVERLAP = 0.05


@dataclass(frozen=True)
class GOptions:
    backoff_symbol: str | None = BACKOFF
    """With None, back-off arcs are epsilons, `<s>` and `</s>` stay on arcs, and nothing folds."""
    sort_arcs: bool = True
    embed_symbols: bool = False
    match_unknown: bool = True
    """Whether the table's `<UNK>` may serve for the model's `<unk>`, and the other way round."""
    words_named: int = 5
    """How many of the words that the table lacks the note names; all if negative."""

    def backoff_label(self, words: SymbolTable) -> int:
        if self.backoff_symbol is None:
            return 0
        if self.backoff_symbol not in words:
            raise InputError(
                f"{words.name} has no symbol '{self.backoff_symbol}' for the back-off arcs",
                "Give the words.txt of a lang folder, or add the symbol to this one.",
            )
        return words[self.backoff_symbol]


_KALDI = GOptions()


def default_symbols(vocabulary: Vocabulary) -> SymbolTable:
    """A words.txt laid out as Kaldi's prepare_lang.sh does it."""
    unknown, bos, eos, *ordinary = vocabulary.words
    return SymbolTable({EPSILON: 0}).extended([*sorted([unknown, *ordinary]), BACKOFF, bos, eos])


def _note_missing(model: NgramModel, labels: Int32s, words: SymbolTable, named: int) -> None:
    lacking = labels == NO_LABEL
    lacking[[BOS, EOS]] = False
    lacking[UNK] &= model.is_open
    missing = np.flatnonzero(lacking)
    if not len(missing):
        return
    missing = missing[np.argsort(-model.log10[missing + 1], kind="stable")]
    ordinary = labels[EOS + 1 :]
    shared = np.count_nonzero(ordinary != NO_LABEL)
    examples = ", ".join(model.vocabulary[i] for i in missing[: None if named < 0 else named])
    examples = examples and f" (the likeliest: {examples})"
    if shared < _LEAST_OVERLAP * min(len(ordinary), len(words)):
        raise InputError(
            f"{words.name} has only {shared} of the model's {len(ordinary)} words, "
            f"and lacks the rest{examples}",
            "Check that they belong together, and are in the same case.",
        )
    note(
        f"{words.name} lacks {len(missing)} of the model's words{examples}; "
        "their n-grams are left out of G"
    )


def _word_labels(model: NgramModel, words: SymbolTable, options: GOptions) -> Int32s:
    spellings = model.vocabulary
    labels = words.labels_of_lines(spellings.lines)
    if options.match_unknown and labels[UNK] == NO_LABEL:
        [other] = words.labels_of(["<unk>"])
        labels[UNK] = NO_LABEL if other in labels else other
    backoff = options.backoff_label(words)
    for word in np.flatnonzero((labels == 0) | (labels == backoff)).tolist():
        role = "back-off arcs" if labels[word] else "epsilon (label 0)"
        raise InputError(
            f"the model has the word '{spellings[word]}', which in G stands for {role}",
            "Remove or rename the word in the model's text, and train again.",
        )
    if backoff == 0 and NO_LABEL in labels[[BOS, EOS]]:
        raise InputError(
            f"{words.name} lacks {spellings[BOS]} or {spellings[EOS]}",
            "A G with no back-off symbol has them on its arcs, so add them.",
        )
    _note_missing(model, labels, words, options.words_named)
    return labels


def within_table(model: NgramModel, words: SymbolTable) -> NgramModel:
    """Without the words that the table lacks, which a note names, and summing to one again."""
    return restrict(model, _word_labels(model, words, _KALDI) != NO_LABEL)


def _builder(model: NgramModel, words: SymbolTable, options: GOptions) -> GBuilder:
    labels = _word_labels(model, words, options)
    if warning := shortcut_warning(model):
        note(warning)
    return GBuilder(model, labels, options.backoff_label(words), options.sort_arcs)


def _file_blocks(
    builder: GBuilder, trie: Trie, words: SymbolTable, options: GOptions
) -> Iterator[bytes]:
    table = words if options.embed_symbols else None
    properties = INPUT_SORTED if options.sort_arcs else 0
    yield vector_header(builder.start, builder.states, properties, table, table)
    blocks = progress.track(list(state_blocks(trie.first_child)), "compiling G")
    yield from ordered_map(lambda histories: builder.pack(*histories), blocks)


def write_g(
    model: NgramModel, words: SymbolTable, sink: IO[bytes], options: GOptions = _KALDI
) -> None:
    """Write G as a binary FST, without ever holding it whole."""
    for block in _file_blocks(_builder(model, words, options), model.trie, words, options):
        sink.write(block)


def compile_g(model: NgramModel, words: SymbolTable, options: GOptions = _KALDI) -> Fst:
    """N-grams with a word that `words` lacks are left out, with a note."""
    return fst_from_blocks(
        _file_blocks(_builder(model, words, options), model.trie, words, options)
    )


@dataclass(frozen=True, eq=False)
class GTopology:
    """A G, and where each of its weights comes from, so that it can be given others.

    An arc's log10 weight is `log10[ngram] + backoff[left] + folded(backoff)[entered]`. All three
    are nodes of the trie, and the root, whose values are 0, stands where a term is absent.
    """

    fst: Fst
    trie: Trie
    state: Int32s
    """For each history, its state; negative if it is folded or left out."""
    final_ngram: Int32s
    """For each state, the n-gram ending in `</s>` that makes it final, or NO_NODE."""
    ngram: Int32s
    """For each word arc, the n-gram whose probability it carries."""
    left: Int32s
    """For each back-off arc, the history that it leaves."""
    entered: Int32s
    """For each arc, the history that it would enter if none were folded."""

    @classmethod
    def of(cls, model: NgramModel, words: SymbolTable, options: GOptions = _KALDI) -> "GTopology":
        builder = _builder(model, words, options)
        fst = fst_from_blocks(_file_blocks(builder, model.trie, words, options))
        return cls(fst, model.trie, *builder.origins())

    def folded(self, backoff: Float32s) -> Float64s:
        """For each history, the back-off weights on the way to the first that has a state."""
        total = np.zeros(self.trie.histories)
        for n in range(1, self.trie.order):
            level = self.trie.level(n)
            nodes = level.start + np.flatnonzero(self.state[level] < 0)
            total[nodes] = backoff[nodes] + total[self.trie.history_suffix[nodes]]
        return total

    def weighted(self, log10: Float32s, backoff: Float32s) -> Fst:
        """The G of another model on the same trie."""
        arcs = self.fst.arcs.copy()
        total = self.folded(backoff)[self.entered] + log10[self.ngram] + backoff[self.left]
        arcs["weight"] = -np.log(10) * total
        final = np.where(self.final_ngram == NO_NODE, np.inf, -np.log(10) * log10[self.final_ngram])
        return replace(self.fst, arcs=arcs, final=final.astype(np.float32))
