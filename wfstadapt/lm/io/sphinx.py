"""Back-off models in PocketSphinx's binary files."""

import io
from typing import IO

import numpy as np

from wfstadapt.errors import InputError, error_context
from wfstadapt.formats.io.encodings import utf8_blocks
from wfstadapt.formats.io.source import Source
from wfstadapt.formats.ngram.sphinx import Level, is_sphinx, parse_sphinx, print_sphinx
from wfstadapt.lm.io.file_arrays import refuse_huge_weights
from wfstadapt.lm.ngram.gaps import fill_gaps, with_suffixes_for_kenlm, without_orphans
from wfstadapt.lm.ngram.model import NgramModel, with_fixed_entries
from wfstadapt.lm.trie import Trie, child_keys
from wfstadapt.lm.vocabulary import SPECIAL_WORDS, UNK, Vocabulary

__all__ = ["is_sphinx", "read_sphinx", "write_sphinx"]


def _decoded(words: list[bytes], name: str) -> list[str]:
    """As the same words would be read from an ARPA file."""
    lines = b"\n".join([*words, b""])
    if lines.split() == words:
        text = b"".join(utf8_blocks(Source(io.BytesIO(lines), name), plain_spaces=False)).decode()
        decoded = text.split("\n")[:-1]
        if all(decoded) and len(set(decoded)) == len(words):
            return decoded
    raise InputError("a word is empty, is listed twice or holds a space", "Copy or make it again.")


def _vocabulary_of(words: list[str]) -> Vocabulary:
    unknown = "<UNK>" if "<UNK>" in words and "<unk>" not in words else "<unk>"
    distinct = dict.fromkeys([unknown, *SPECIAL_WORDS[1:], *words])
    return Vocabulary.from_lines("\n".join([*distinct, ""]).encode())


def read_sphinx(source: Source) -> NgramModel:
    """With the scores that PocketSphinx gives, whether or not they sum to one."""
    with error_context(source.name):
        spelled, levels = parse_sphinx(source)
        words = _decoded(spelled, source.name)
        vocabulary = _vocabulary_of(words)
        ids = vocabulary.ids(words)
        ngrams = [ids[:, None]]
        for level in levels[1:]:
            ngrams.append(np.column_stack([ids[level.word], ngrams[-1][level.suffix]]))
        trie, placed = Trie.of_ngrams(len(vocabulary), ngrams)
        log10, backoff = np.full(len(trie), -np.inf, np.float32), np.zeros(len(trie), np.float32)
        is_listed = np.zeros(len(trie), bool)
        for level, nodes in zip(levels, placed, strict=True):
            log10[nodes], backoff[nodes] = np.minimum(level.log10, 0), level.backoff
            is_listed[nodes] = True
        backoff = backoff[: trie.histories].copy()
        model = NgramModel(vocabulary, trie, with_fixed_entries(log10), backoff)
        refuse_huge_weights(model)
        fill_gaps(model, is_listed)
    return model


def write_sphinx(model: NgramModel, sink: IO[bytes]) -> None:
    """Above the unigrams, each order's weights are rounded to 65,536 values."""
    skipped = int(not model.is_open)
    if skipped:
        model, _ = without_orphans(model, model.trie.word != UNK)
    # PocketSphinx finds an n-gram by way of its suffixes.
    model = with_suffixes_for_kenlm(model, always=True)
    trie = model.trie
    backoff = np.pad(model.backoff, (0, len(trie) - trie.histories))
    suffix, first_word = trie.suffixes(), trie.word - np.int32(skipped)
    place = np.zeros(len(trie), np.int32)
    levels = []
    for n in range(1, trie.order + 1):
        nodes = np.arange(trie.bounds[n] + skipped * (n == 1), trie.bounds[n + 1])
        if n > 1:
            first_word[nodes] = first_word[trie.parents(n)]
            nodes = nodes[np.argsort(child_keys(place[suffix[nodes]], first_word[nodes]))]
        place[nodes] = np.arange(len(nodes))
        weights = model.log10[nodes], backoff[nodes]
        levels.append(Level(place[suffix[nodes]], first_word[nodes], *weights))
    print_sphinx(model.vocabulary.lines.split(b"\n")[skipped:-1], levels, sink)
