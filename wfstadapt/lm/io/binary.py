"""Back-off models in our own binary file, opened by memory map."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import IO

import numpy as np

from wfstadapt._native.machines import Machine
from wfstadapt.arrays import Bytes, Float32s, Int32s
from wfstadapt.errors import error_context
from wfstadapt.formats.io.source import Source
from wfstadapt.formats.ngram.binary_file import NgramFile, is_ngram_file, write_ngram_file
from wfstadapt.lm.io.file_arrays import arrays_of, refuse_huge_weights
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.trie import Trie
from wfstadapt.lm.vocabulary import Vocabulary

# Up to this size, checksums take too little time to be worth skipping even for one look-up.
ALWAYS_VERIFIED_BYTES = 64 << 20


def is_binary(source: Source) -> bool:
    return is_ngram_file(source)


def read_binary(source: Source) -> "MappedModel":
    return MappedModel(NgramFile(source))


def write_binary(model: NgramModel, sink: IO[bytes]) -> None:
    write_ngram_file(replace(arrays_of(model), history_suffix=model.trie.history_suffix), sink)


# The many models of an adapter mostly have the same words, and so can share one index.
@lru_cache(maxsize=4)
def _valid_vocabulary(lines: bytes, size: int) -> Vocabulary | None:
    vocabulary = Vocabulary.from_lines(lines)
    try:
        lines.decode()
        return vocabulary if len(vocabulary.index) == size and lines.endswith(b"\n") else None
    except ValueError:
        return None


class MappedModel(NgramModel):
    """A model that reads of its file only what is asked for, and checks it then.

    Scoring goes through kernels that check each entry they follow. All other code gets at the
    arrays through `trie`, `log10` and `backoff`, whose first use checks the whole file.
    """

    def __init__(self, file: NgramFile) -> None:
        self._file = file

    def verify(self) -> None:
        """Read the whole file now, and raise an InputError if it is damaged."""
        _ = self._verified

    @cached_property
    def vocabulary(self) -> Vocabulary:  # type: ignore[override]
        vocabulary = _valid_vocabulary(self._file.words(), int(self._file.bounds[2]) - 1)
        if vocabulary is None:
            raise self._file.damaged("its words are not a vocabulary")
        return vocabulary

    @cached_property
    def _for_kernels(self) -> NgramModel:
        if self._file.size <= ALWAYS_VERIFIED_BYTES:
            self._file.verify_checksums()
        arrays = self._file.unchecked_arrays(self.vocabulary.lines)
        trie = Trie(arrays.word, arrays.first_child, arrays.bounds, arrays.history_suffix)
        return NgramModel(self.vocabulary, trie, arrays.log10, arrays.backoff)

    @cached_property
    def _verified(self) -> NgramModel:
        model = self._for_kernels
        if self._file.size > ALWAYS_VERIFIED_BYTES:
            self._file.verify_checksums()
        self._file.verify_structure()
        with error_context(self._file.name):
            refuse_huge_weights(model)
        return model

    @cached_property
    def trie(self) -> Trie:  # type: ignore[override]
        return self._verified.trie

    @cached_property
    def log10(self) -> Float32s:  # type: ignore[override]
        return self._verified.log10

    @cached_property
    def backoff(self) -> Float32s:  # type: ignore[override]
        return self._verified.backoff

    @property
    def order(self) -> int:
        return len(self._file.bounds) - 2

    @property
    def is_open(self) -> bool:
        return self._for_kernels.is_open

    @cached_property
    def machine(self) -> Machine:
        return self._for_kernels.machine

    def token_matches(self, tokens: Int32s) -> tuple[Float32s, Bytes]:
        with error_context(self._file.name):
            log10, matched = self._for_kernels.token_matches(tokens)
        # A maximum is NaN if any entry is.
        if not log10.max(initial=0) < np.inf:
            raise self._file.damaged("a weight is not a number")
        return log10, matched
