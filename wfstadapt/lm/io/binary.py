"""Back-off models in our own binary file, opened by memory map."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import IO

import numpy as np

from wfstadapt._native import lookup, packing
from wfstadapt._native.machines import Machine
from wfstadapt._native.words import WordIndex
from wfstadapt.arrays import Bytes, Float32s, Int32s
from wfstadapt.errors import error_context
from wfstadapt.formats.io.source import Source
from wfstadapt.formats.ngram.binary_file import NgramFile, is_ngram_file, write_ngram_file
from wfstadapt.formats.ngram.packed import PackedArrays, pack
from wfstadapt.lm.context import Context
from wfstadapt.lm.io.file_arrays import arrays_of, refuse_huge_weights
from wfstadapt.lm.model import Record
from wfstadapt.lm.ngram.model import NgramModel, unknown_log10
from wfstadapt.lm.ngram.quantization import quantized_weights
from wfstadapt.lm.trie import Trie
from wfstadapt.lm.vocabulary import UNK, Vocabulary
from wfstadapt.parallel import jobs

# Up to this size, checksums take too little time to be worth skipping even for one look-up.
ALWAYS_VERIFIED_BYTES = 64 << 20
_FEW_WORDS = 10_000


def is_binary(source: Source) -> bool:
    return is_ngram_file(source)


def read_binary(source: Source) -> "MappedModel":
    file = NgramFile(source)
    return PackedModel(file) if file.is_packed else MappedModel(file)


def write_binary(model: NgramModel, sink: IO[bytes]) -> None:
    """As the model is: a packed one stays packed."""
    if isinstance(model, PackedModel):
        write_ngram_file(model.verified_packed(), sink)
    else:
        write_plain(model, sink)


def write_plain(model: NgramModel, sink: IO[bytes]) -> None:
    write_ngram_file(replace(arrays_of(model), history_suffix=model.trie.history_suffix), sink)


def write_quantized(model: NgramModel, bits: int, sink: IO[bytes]) -> None:
    write_ngram_file(pack(arrays_of(model), *quantized_weights(model, bits)), sink)


# The many models of an adapter mostly have the same words, and so can share one index.
@lru_cache(maxsize=4)
def _valid_vocabulary(lines: bytes, size: int) -> Vocabulary | None:
    vocabulary = Vocabulary.from_lines(lines)
    try:
        lines.decode()
        # A small component's words are looked up in the base's index, so its own is not kept.
        index = vocabulary.index if size > _FEW_WORDS else WordIndex(lines)
        return vocabulary if len(index) == size and lines.endswith(b"\n") else None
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

    def _verify_if_small(self) -> None:
        if self._file.size <= ALWAYS_VERIFIED_BYTES:
            self._file.verify_checksums()

    @cached_property
    def _unchecked(self) -> NgramModel:
        self._verify_if_small()
        with error_context(self._file.name):
            arrays = self._file.unchecked_arrays(self.vocabulary.lines)
        trie = Trie(arrays.word, arrays.first_child, arrays.bounds, arrays.history_suffix)
        return NgramModel(self.vocabulary, trie, arrays.log10, arrays.backoff)

    @cached_property
    def _verified(self) -> NgramModel:
        if self._file.size > ALWAYS_VERIFIED_BYTES:
            self._file.verify_checksums()
        model = self._unchecked
        suffix = None if self._file.is_packed else model.trie.history_suffix
        self._file.verify_structure(replace(arrays_of(model), history_suffix=suffix))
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
        return self._unchecked.is_open

    @cached_property
    def machine(self) -> Machine:
        return self._unchecked.machine

    def _matches(self, tokens: Int32s, opened: bool) -> tuple[Float32s, Bytes]:
        return self._unchecked.token_matches(tokens, opened=opened)

    def token_matches(self, tokens: Int32s, *, opened: bool = False) -> tuple[Float32s, Bytes]:
        with error_context(self._file.name):
            log10, matched = self._matches(tokens, opened)
        # A maximum is NaN if any entry is.
        if not log10.max(initial=0) < np.inf:
            raise self._file.damaged("a weight is not a number")
        return log10, matched


class PackedModel(MappedModel):
    """A quantised model. Scoring and its machine read the file as it lies.

    The first use of `trie`, `log10` or `backoff` unpacks all three into memory.
    """

    @cached_property
    def _packed(self) -> PackedArrays:
        self._verify_if_small()
        packed = self._file.packed_arrays(self.vocabulary.lines)
        if not (packed.log10.max() < np.inf and packed.backoff.max() < np.inf):
            raise self._file.damaged("a weight is not a number")
        return packed

    def verified_packed(self) -> PackedArrays:
        """For a copy, whose new checksums would hide any damage."""
        self._file.verify_checksums()
        return self._packed

    def _level_sizes(self) -> list[int]:
        return [int(size) for size in np.diff(self._packed.bounds[1:])]

    @property
    def is_open(self) -> bool:
        return bool(np.isfinite(self._packed.log10[UNK + 1]))

    @cached_property
    def machine(self) -> Machine:
        return packing.machine(self._packed)

    def _matches(self, tokens: Int32s, opened: bool) -> tuple[Float32s, Bytes]:
        unknown = unknown_log10(self._packed.log10, opened)
        return lookup.score_packed(self._packed, tokens, unknown, jobs())

    def describe(self, context: Context | None = None) -> Record:
        bits = max(self._packed.log10_bits, self._packed.backoff_bits)
        return {**super().describe(context), "quantized_bits": bits}
