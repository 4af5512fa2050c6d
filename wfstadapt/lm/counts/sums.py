"""The sum of the counts of many texts and count files, in bounded memory."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Self

import numpy as np

from wfstadapt._native.words import WordIndex
from wfstadapt.arrays import Int32s
from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.ngram.count_file import CountReader, CountRows
from wfstadapt.formats.text.reading import AS_WRITTEN, TextOptions, text_blocks
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.counts.counting import DEFAULT_ORDER, MAX_ORDER, check_order, count_ngrams
from wfstadapt.lm.counts.sorter import CountSorter
from wfstadapt.lm.spelling import note_spelling_mismatch
from wfstadapt.lm.vocabulary import BOS, EOS, UNK, Vocabulary

# What the sorter cannot have: Python with its libraries and the blocks on their way in and out,
# each distinct word, and each token of the text that is being counted.
_BASE_BYTES = 96 << 20
_BYTES_PER_WORD = 200
_BYTES_PER_TOKEN_AND_ORDER = 32
# Counting more at once is no faster.
_MOST_TOKENS = 1 << 22


class CountSum:
    """Add inputs, then read `blocks`. Use it in a `with` block, which frees its temporary file.

    Words get their ids in order of first use, unless `vocabulary` fixes them. With no `order`,
    the first input decides: a count file by its longest n-grams, and text as DEFAULT_ORDER.
    The process stays within about `memory` bytes.
    """

    def __init__(
        self,
        order: int | None = None,
        vocabulary: Vocabulary | None = None,
        memory: int | None = None,
        temp_dir: StrPath | None = None,
    ) -> None:
        if order is not None:
            check_order(order)
        self._order, self._fixed, self._memory = order, vocabulary, memory
        self._index = WordIndex((vocabulary or Vocabulary()).lines)
        self._sorter = CountSorter(self._share(), temp_dir)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._sorter.close()

    @property
    def order(self) -> int:
        return self._order or DEFAULT_ORDER

    @property
    def vocabulary(self) -> Vocabulary:
        return self._fixed or Vocabulary.from_lines(self._index.lines())

    def blocks(self, n: int) -> Iterator[CountRows]:
        """The n-grams of n words, sorted by word ids, each once."""
        return self._sorter.blocks(n)

    def add(self, rows: CountRows, weight: float = 1) -> None:
        ngrams = rows.ngrams
        if self._fixed is not None:
            ngrams = np.where(ngrams < len(self._fixed), ngrams, np.int32(UNK))
        self._sorter.memory = self._share()
        self._sorter.add(CountRows(ngrams, rows.counts * weight))

    def add_text(self, path: StrPath, weight: float = 1, options: TextOptions = AS_WRITTEN) -> None:
        name = "standard input" if os.fspath(path) == "-" else os.fspath(path)
        if self._fixed is not None:
            options = replace(options, vocabulary=self._fixed)
        self.add_blocks(text_blocks(path, options), name, weight, options.normalize)

    def add_blocks(
        self, blocks: Iterable[bytes], name: str, weight: float = 1, normalized: bool = False
    ) -> None:
        """Text as `text_blocks` gives it."""
        self._order = self.order
        is_first = True
        for corpus in self._chunks(blocks):
            if is_first and self._fixed is not None and not normalized:
                note_spelling_mismatch(corpus.vocabulary, corpus.word_counts(), self._fixed, name)
            is_first = False
            self._add_corpus(corpus, weight)
        if is_first:
            raise InputError(
                "it has no words", "Give text with a sentence on each line.", path=name
            )

    def add_count_file(self, path: StrPath, weight: float = 1) -> None:
        # For each length, whether some n-gram of it is less than a whole sentence.
        goes_on = dict.fromkeys(range(1, MAX_ORDER + 1), False)
        with open_source(path) as source:
            reader = CountReader(source, self._index, self._order or MAX_ORDER)
            for rows in reader:
                goes_on[rows.n] = goes_on[rows.n] or not _are_sentences(rows.ngrams)
                self.add(rows, weight)
            if self._order is None:
                self._order = min(reader.longest, MAX_ORDER)
                if reader.longest > MAX_ORDER:
                    note(f"{source.name}: left out the n-grams of more than {MAX_ORDER} words")
            if reader.longest < self._order and goes_on[reader.longest]:
                raise InputError(
                    f"its n-grams have at most {reader.longest} words, and the order is "
                    f"{self._order}",
                    f"Give --order {reader.longest}, or count again.",
                )
            if not any(goes_on.values()) and reader.longest > self._order:
                raise InputError(
                    f"it has no n-grams as short as the order, {self._order}",
                    f"Give --order {min(reader.longest, MAX_ORDER)}.",
                )

    def _share(self) -> int | None:
        """The bytes for the sorter, and as many for counting text."""
        if self._memory is None:
            return None
        free = self._memory - _BASE_BYTES - _BYTES_PER_WORD * len(self._index)
        return max(free // 2, self._memory // 16, 1 << 16)

    def note_overrun(self) -> None:
        """Say so if the limit was less than the least that the work takes."""
        least = _BASE_BYTES + _BYTES_PER_WORD * len(self._index)
        if self._memory is not None and self._memory < least:
            note(
                f"the program and {len(self._index)} distinct words need up to {least >> 20}M, "
                "which is more than --memory"
            )

    def _add_corpus(self, corpus: Corpus, weight: float) -> None:
        counts = count_ngrams(corpus, self.order)
        for n in range(1, self.order + 1):
            for rows in counts.blocks(n):
                self.add(rows, weight)

    def _chunks(self, blocks: Iterable[bytes]) -> Iterator[Corpus]:
        pieces: list[Int32s] = []

        def joined() -> Corpus:
            tokens = np.concatenate(pieces)
            pieces.clear()
            return Corpus(Vocabulary.from_lines(self._index.lines()), tokens)

        for block in blocks:
            pieces.append(self._index.tokenize(block, False))
            share, most = self._share(), _MOST_TOKENS
            if share is not None:
                most = min(most, share // (_BYTES_PER_TOKEN_AND_ORDER * (self.order + 1)))
            if sum(map(len, pieces)) > most:
                yield joined()
        if any(map(len, pieces)):
            yield joined()


def _are_sentences(ngrams: Int32s) -> bool:
    return bool(((ngrams[:, 0] == BOS) & (ngrams[:, -1] == EOS)).all())
