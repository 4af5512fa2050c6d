"""Sentences as one array of word ids."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from itertools import islice
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from wfstadapt._native.words import WordIndex
from wfstadapt.arrays import Float64s, Int32s, Int64s, spans
from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.text.reading import (
    AS_WRITTEN,
    OpenText,
    Table,
    TextOptions,
    blocks_of,
    open_text,
    read_table,
    table_of,
    text_blocks,
)
from wfstadapt.lm.spelling import note_spelling_mismatch
from wfstadapt.lm.vocabulary import EOS, MISSING, SPECIAL_WORDS, UNK, Vocabulary
from wfstadapt.parallel import batches, map_blocks, ordered_map, over_blocks

R = TypeVar("R")

_SPECIAL_IDS = np.arange(len(SPECIAL_WORDS), dtype=np.int32)
# numpy widens a whole array before it indexes with it or sums it, so long ones go in pieces.
_TOKENS_AT_ONCE = 1 << 19
_SENTENCES_AT_ONCE = 1 << 14
# Scoring is quicker on long pieces.
_BLOCKS_AT_ONCE = 2


def _tokenized_alone(line_per_sentence: bool, block: bytes) -> tuple[bytes, Int32s]:
    """A block's ordinary words on one line, and its tokens by their order.

    With an index of its own, a block needs no lock, and the index is small enough for the cache.
    """
    special = Vocabulary().lines
    index = WordIndex(special)
    tokens = index.tokenize(block, line_per_sentence)
    return index.lines()[len(special) :].replace(b"\n", b" "), tokens


@dataclass(frozen=True, eq=False)
class Corpus:
    """Sentences as one array. Iterating gives each as a tuple of words, and `len` their number.

    `tokens` holds each sentence's ids in `vocabulary` and then that of `</s>`; `<s>` is left out.
    """

    vocabulary: Vocabulary
    tokens: Int32s

    @classmethod
    def from_blocks(cls, blocks: Iterable[bytes], line_per_sentence: bool = False) -> "Corpus":
        """Build one from UTF-8 `blocks` of whole lines. Words get ids in order of first use.

        With `line_per_sentence`, a blank line is a sentence too.
        """
        index = WordIndex(Vocabulary().lines)
        rest = iter(blocks)
        # It grows in place. Pieces that are joined at the end would leave their room in the heap.
        tokens = bytearray()
        # A small text starts no threads.
        for block in islice(rest, 1):
            tokens += index.tokenize(block, line_per_sentence).data
        for words, local in ordered_map(partial(_tokenized_alone, line_per_sentence), rest):
            ids = np.concatenate([_SPECIAL_IDS, index.tokenize(words, False)[:-1]])
            tokens += ids.take(local).data
        return cls(Vocabulary.from_lines(index.lines()), np.frombuffer(tokens, np.int32))

    @classmethod
    def from_sentences(cls, sentences: Iterable[str | Sequence[str]]) -> "Corpus":
        """One sentence for each item, be it a string or a list of words, even an empty one."""
        texts = (item if isinstance(item, str) else " ".join(item) for item in sentences)
        block = "".join(text.replace("\n", " ") + "\n" for text in texts).encode()
        return cls.from_blocks([block], line_per_sentence=True)

    @classmethod
    def concatenate(cls, corpora: Sequence["Corpus"]) -> "Corpus":
        """The sentences of all `corpora`, over the union of their vocabularies."""
        vocabulary = Vocabulary.union([corpus.vocabulary for corpus in corpora])
        return cls(vocabulary, np.concatenate([corpus.ids_in(vocabulary) for corpus in corpora]))

    @cached_property
    def offsets(self) -> Int64s:
        """Sentence i is `tokens[offsets[i] : offsets[i + 1]]`."""
        return np.concatenate([[0], np.flatnonzero(self.tokens == EOS) + 1])

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        words = self.vocabulary.words
        for begin, end in zip(self.offsets[:-1].tolist(), self.offsets[1:].tolist(), strict=True):
            yield tuple(words[token] for token in self.tokens[begin : end - 1].tolist())

    def ids_in(self, vocabulary: Vocabulary, missing: int = MISSING) -> Int32s:
        """The tokens as ids of another `vocabulary`, with `missing` for words that it lacks."""
        ids, result = self.vocabulary.ids_in(vocabulary, missing), np.empty_like(self.tokens)

        def translate(block: slice) -> None:
            result[block] = ids.take(self.tokens[block])

        list(over_blocks(translate, len(result), _TOKENS_AT_ONCE))
        return result

    def select(self, sentences: NDArray[Any]) -> "Corpus":
        """The sentences that a mask or an array of numbers picks, with the same vocabulary."""
        begins, lengths = self.offsets[:-1][sentences], np.diff(self.offsets)[sentences]
        return Corpus(self.vocabulary, self.tokens[spans(begins, lengths)])

    def word_counts(self) -> Int64s:
        """How often each id of the vocabulary occurs."""

        def count(block: slice) -> Int64s:
            return np.bincount(self.tokens[block], minlength=len(self.vocabulary))

        return reduce(np.add, over_blocks(count, len(self.tokens), _TOKENS_AT_ONCE))

    def sentence_sums(self, token_values: NDArray[Any]) -> Float64s:
        """Add up values that run parallel to the tokens along their last axis."""

        def add(sentences: slice) -> Float64s:
            starts = self.offsets[sentences]
            begin, end = self.offsets[[sentences.start, sentences.stop]]
            return np.add.reduceat(token_values[..., begin:end], starts - begin, -1, np.float64)

        return np.concatenate(list(over_blocks(add, len(self), _SENTENCES_AT_ONCE)), axis=-1)


def _matched(options: TextOptions, vocabulary: Collection[str] | None) -> TextOptions:
    return options if vocabulary is None else replace(options, vocabulary=vocabulary)


def _no_words(name: str) -> InputError:
    return InputError("it has no words", "Give text with a sentence on each line.", path=name)


def _checked(corpus: Corpus, name: str, options: TextOptions) -> Corpus:
    if len(corpus.tokens) == len(corpus):
        raise _no_words(name)
    if len(options.vocabulary) and not options.normalize:
        note_spelling_mismatch(corpus.vocabulary, corpus.word_counts(), options.vocabulary, name)
    return corpus


def note_transcript_spelling(
    sentences: Iterable[Sequence[str]], known: Collection[str], name: StrPath
) -> None:
    """Name the cause if case or punctuation makes many of their words unknown."""
    corpus = Corpus.from_sentences(sentences)
    mend = "Spell them as the model does"
    note_spelling_mismatch(corpus.vocabulary, corpus.word_counts(), known, os.fspath(name), mend)


def read_corpus(
    paths: StrPath | Iterable[StrPath],
    options: TextOptions = AS_WRITTEN,
    vocabulary: Collection[str] | None = None,
) -> Corpus:
    """Return the sentences of `paths`: one or several text files, data folders or tables.

    Each must hold some. `options` picks rows and normalises. `vocabulary` is the words that they
    will be matched with: it sets the case of normalisation and prompts notes on spelling. The
    corpus keeps every word, known or not.
    """
    options = _matched(options, vocabulary)
    corpora = []
    for path in [paths] if isinstance(paths, str | os.PathLike) else paths:
        name = "standard input" if os.fspath(path) == "-" else os.fspath(path)
        corpora.append(_checked(Corpus.from_blocks(text_blocks(path, options)), name, options))
    if not corpora:
        raise InputError("no text was given", "Name a text file, a data folder or a table.")
    return corpora[0] if len(corpora) == 1 else Corpus.concatenate(corpora)


def read_rows(
    path: StrPath, options: TextOptions = AS_WRITTEN, vocabulary: Collection[str] | None = None
) -> tuple[Table, Corpus]:
    """Return the TEXT at `path` as a table, and a corpus with each row as one sentence.

    `options` and `vocabulary` are as in `read_corpus`.
    """
    options = _matched(options, vocabulary)
    table = read_table(path, options)
    return table, _checked(Corpus.from_sentences(table.column("text")), table.name, options)


def read_row_sentences(path: StrPath, options: TextOptions, vocabulary: Collection[str]) -> Corpus:
    """The corpus of `read_rows` alone, which for plain text is far quicker."""
    options = _matched(options, vocabulary)
    with open_text(path, column=options.column) as text:
        return _row_sentences(text, options)


def _row_sentences(text: OpenText, options: TextOptions) -> Corpus:
    if text.parts is None:
        corpus = Corpus.from_blocks(blocks_of(text, options))
    else:
        corpus = Corpus.from_sentences(table_of(text, options).column("text"))
    return _checked(corpus, text.name, options)


def map_row_tokens(
    work: Callable[[Int32s], R], path: StrPath, options: TextOptions, vocabulary: Vocabulary
) -> Iterator[R]:
    """`work` on the tokens of `read_row_sentences`, as ids of `vocabulary` with UNK for others.

    Plain text comes in pieces of whole sentences, on all threads, and is never held as a whole.
    """
    options = _matched(options, vocabulary)

    def of_piece(blocks: list[bytes]) -> tuple[R, int, bytes] | None:
        parts, unknown = zip(*map(vocabulary.index.tokenize_known, blocks), strict=True)
        tokens = np.concatenate(parts)
        del parts
        blocks.clear()
        known = int(np.count_nonzero(tokens > EOS))
        return (work(tokens), known, b"".join(unknown)) if len(tokens) else None

    with open_text(path, column=options.column) as text:
        if text.parts is not None:
            yield work(_row_sentences(text, options).ids_in(vocabulary, missing=UNK))
            return
        others, counts = WordIndex(Vocabulary().lines), np.zeros(0, np.int64)
        pieces = map_blocks(of_piece, batches(blocks_of(text, options), _BLOCKS_AT_ONCE))
        known = 0
        for result, words, unknown in filter(None, pieces):
            found = others.tokenize(unknown, False)
            counts = np.pad(counts, (0, len(others) - len(counts)))
            np.add.at(counts, found, 1)
            known += words
            yield result
    if not len(counts):
        raise _no_words(text.name)
    if not options.normalize:
        # Sentence ends are counted here too, and <unk> if the model spells it <UNK>.
        counts[: EOS + 1] = 0
        seen = Vocabulary.from_lines(others.lines())
        note_spelling_mismatch(seen, counts, vocabulary, text.name, also_known=known)
