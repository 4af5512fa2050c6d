"""Back-off models in ARPA files."""

from dataclasses import dataclass
from typing import IO

import numpy as np

from wfstadapt.arrays import Bools, Int32s, Int64s
from wfstadapt.errors import error_context, note
from wfstadapt.formats.io.source import Source
from wfstadapt.formats.ngram.arpa_reading import (
    ArpaContent,
    ArpaOptions,
    parse_arpa,
    refuse_conflicts,
)
from wfstadapt.formats.ngram.arpa_writing import print_arpa
from wfstadapt.lm.io.file_arrays import arrays_of, model_of, refuse_huge_weights
from wfstadapt.lm.ngram.gaps import fill_gaps, widened, with_suffixes_for_kenlm, without_orphans
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.vocabulary import EOS, Vocabulary

__all__ = ["ArpaFile", "ArpaOptions", "read_arpa", "read_arpa_file", "write_arpa"]

_MISPLACED = "it has a sentence mark in its middle"
_NO_PREFIX = "its prefix is not in the model"


@dataclass(frozen=True)
class ArpaFile:
    model: NgramModel
    listed_words: Int32s
    """The ids of the words that have a unigram, in the file's order. Others have probability 0."""


def read_arpa(source: Source) -> NgramModel:
    return read_arpa_file(source, ArpaOptions()).model


def read_arpa_file(source: Source, options: ArpaOptions) -> ArpaFile:
    with error_context(source.name):
        content = parse_arpa(source, options)
        model = model_of(content.arrays)
        refuse_huge_weights(model)
        skipped = {_MISPLACED: content.misplaced_lines}
        if content.strays:
            model, is_listed, stray_nodes = _with_strays(model, content)
            refuse_huge_weights(model)
            if options.like_kaldi:
                model, is_kept = without_orphans(model, is_listed)
                skipped[_NO_PREFIX] = [
                    rows.lines[~is_kept[nodes]]
                    for rows, nodes in zip(content.strays, stray_nodes, strict=True)
                ]
            else:
                fill_gaps(model, is_listed)
    _note_skipped(source.name, skipped, options.max_warnings)
    if not options.like_kaldi:
        _note_missing_unigrams(source.name, content)
        model = _without_idle_orders(model)
    return ArpaFile(model, content.listed_words)


def write_arpa(model: NgramModel, sink: IO[bytes]) -> None:
    whole = with_suffixes_for_kenlm(model)
    if added := len(whole.trie) - len(model.trie):
        note(
            f"the ARPA file lists {added:,} more n-grams than the model, since KenLM needs the "
            "suffixes of longer ones; no probability changes"
        )
    print_arpa(arrays_of(whole), sink)


def _with_strays(model: NgramModel, content: ArpaContent) -> tuple[NgramModel, Bools, list[Int32s]]:
    """With the strays and their prefixes; which nodes the file lists; each stray's node."""
    new_words = b"\n".join([*content.new_words, b""])
    vocabulary = Vocabulary.from_lines(model.vocabulary.lines + new_words)
    model, is_listed, placed = widened(model, vocabulary, [rows.words for rows in content.strays])
    for rows, nodes in zip(content.strays, placed, strict=True):
        refuse_conflicts(rows, nodes)
        is_listed[nodes], model.log10[nodes] = True, rows.log10
        if rows.words.shape[1] < model.order:
            model.backoff[nodes] = rows.backoff
    return model, is_listed, placed


def _without_idle_orders(model: NgramModel) -> NgramModel:
    """An empty highest order still counts if back-off weights lead down from it."""
    trie = model.trie
    while trie.sizes[-1] == 0 and not model.backoff[trie.level(trie.order - 1)].any():
        trie = trie.truncated(trie.order - 1)
    if trie is model.trie:
        return model
    return NgramModel(model.vocabulary, trie, model.log10, model.backoff[: trie.histories])


def _note_skipped(name: str, skipped: dict[str, list[Int64s]], max_warnings: int) -> None:
    limit = max_warnings if max_warnings >= 0 else None
    by_reason = {reason: np.concatenate(parts) for reason, parts in skipped.items() if parts}
    shown = sorted(
        (line, reason) for reason, lines in by_reason.items() for line in lines[:limit].tolist()
    )[:limit]
    for line, reason in shown:
        note(f"{name}, line {line}: the n-gram was skipped, as {reason}")
    if (total := sum(map(len, by_reason.values()))) > len(shown):
        note(f"{name}: {total:,} n-grams were skipped in all")


def _note_missing_unigrams(name: str, content: ArpaContent) -> None:
    if EOS not in content.listed_words:
        note(f"{name} has no unigram for </s>, so sentences may get probability 0")
    if content.new_words:
        example = next(iter(content.new_words)).decode()
        note(
            f"{name} has no unigram for {len(content.new_words):,} of its words, such as "
            f"'{example}'; they have probability 0 outside their longer n-grams"
        )
