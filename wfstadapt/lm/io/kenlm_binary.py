"""KenLM's binary files, scored by KenLM's own library."""

import copy
import math
import mmap
import os
import struct
import tempfile
import weakref
from collections.abc import Iterable
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self, TypedDict

import numpy as np

from wfstadapt._native import machines, watchdog
from wfstadapt.errors import InputError, StrPath, error_context
from wfstadapt.formats.io.source import Source
from wfstadapt.formats.ngram.kenlm_trie import trie_levels
from wfstadapt.lm.context import Context
from wfstadapt.lm.model import IMPOSSIBLE_LOG10, LanguageModel, PartReader, PartWriter, Record
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.trie import Trie
from wfstadapt.lm.vocabulary import MISSING, UNK, Vocabulary

_MAGIC = b"mmap lm http://kheafield.com/code "
# After the format's test values: the order, the kind of structure, whether words follow.
_HEADER = struct.Struct("<88xB7xi?7x")
_PADDING = 4  # after the counts that follow it
_STRUCTURES = ("probing", "probing", "trie", "trie", "trie", "trie")
_QUANTIZED, _SHORT_POINTERS = (3, 5), (4, 5)
_FIRST_WORD = b"<unk>\0"
_BUILD_AGAIN = "Run build_binary again, or give the ARPA file."


def is_kenlm(source: Source) -> bool:
    return source.peek(len(_MAGIC)) == _MAGIC


def read_kenlm(source: Source, words: Iterable[str] | None = None) -> "KenlmModel":
    """`words` is needed only for a file that was built without its word list."""
    if source.plain_file:
        return KenlmModel(source.plain_file, words)
    # KenLM maps a file, so a stream or a compressed one is unpacked first.
    descriptor, path = tempfile.mkstemp(prefix="wfstadapt-", suffix=".bin")
    watchdog.add(os.fsencode(path))
    try:
        with os.fdopen(descriptor, "wb") as unpacked:
            unpacked.writelines(source.blocks())
        model = KenlmModel(path, words)
    except BaseException:
        Path(path).unlink()
        raise
    weakref.finalize(model, Path(path).unlink, missing_ok=True)
    return model


def _import_kenlm() -> Any:
    try:
        import kenlm
    except ImportError:
        raise InputError(
            "this is a KenLM binary, and the package kenlm is not installed",
            "Run `pip install kenlm`, or give the ARPA file.",
        ) from None
    return kenlm


def _open(path: StrPath) -> Any:
    kenlm = _import_kenlm()
    config = kenlm.Config()
    config.load_method = kenlm.LoadMethod.LAZY
    config.show_progress = False
    try:
        return kenlm.Model(os.fsencode(path), config)
    except (OSError, MemoryError, UnicodeDecodeError) as error:
        # Its messages start with the place in its own source.
        reason = str(error.__cause__ or error).strip().splitlines() or ["no reason given"]
        raise InputError(f"KenLM cannot read it ({reason[-1].rstrip('.')})", _BUILD_AGAIN) from None


def _stored_words(file: mmap.mmap, count: int) -> list[str]:
    """The list at the end of the file. A word may itself end in `<unk>`."""
    start = file.rfind(_FIRST_WORD)
    while start >= 0 and file[start:].count(b"\0") < count:
        start = file.rfind(_FIRST_WORD, 0, start)
    if start < 0:
        raise InputError("its word list is cut short", _BUILD_AGAIN)
    try:
        return file[start:].decode().split("\0")[:-1]
    except UnicodeDecodeError:
        raise InputError("its words are not UTF-8", "Give the ARPA file.") from None


class _Walk:
    """Numbers KenLM's states as one walker meets them."""

    def __init__(self, model: Any, words: list[str], is_opened: bool) -> None:
        self._score, self._words, self._is_opened = model.BaseScore, words, is_opened
        self._new_state = _import_kenlm().State
        self._states = [self._new_state(), self._new_state()]
        model.BeginSentenceWrite(self._states[0])
        model.NullContextWrite(self._states[1])
        self._numbers = {self._states[0]: 0, self._states[1]: 1}

    def __call__(self, state: int, word: int) -> tuple[float, int]:
        if not MISSING < word < len(self._words):
            return math.inf, 1
        after = self._new_state()
        log10 = self._score(self._states[state], self._words[word], after)
        number = self._numbers.setdefault(after, len(self._states))
        if number == len(self._states):
            self._states.append(after)
        # Back-off weights are added even to the stand-in for probability 0.
        impossible = not word and log10 < IMPOSSIBLE_LOG10 / 2 and not self._is_opened
        return math.inf if impossible else -math.log(10) * log10, number


class KenlmModel(LanguageModel):
    """A probing or trie binary. Only a trie can list its n-grams, and so be merged."""

    kind = "kenlm"
    _is_opened = False

    def __init__(self, path: StrPath, words: Iterable[str] | None = None) -> None:
        self._path = path
        self._model = _open(path)
        with Path(path).open("rb") as f, mmap.mmap(f.fileno(), 0, access=mmap.ACCESS_READ) as file:
            if file[: len(_MAGIC)] != _MAGIC:
                raise InputError("this is no KenLM binary", _BUILD_AGAIN)
            self.order, self._variant, has_words = _HEADER.unpack_from(file)
            self.structure = _STRUCTURES[self._variant]
            self.sizes = list(struct.unpack_from(f"<{self.order}Q", file, _HEADER.size))
            self._words = _stored_words(file, self.sizes[0]) if has_words else None
            if self._words:
                self.vocabulary = Vocabulary(self._words)
            elif words is not None:
                self.vocabulary = Vocabulary(word for word in words if word in self._model)
            else:
                raise InputError(
                    "this KenLM binary was built without its word list",
                    "Give --words words.txt, or run build_binary without -v.",
                )

    @cached_property
    def machine(self) -> machines.Machine:
        return machines.foreign(partial(_Walk, self._model, self.vocabulary.words, self._is_opened))

    def opened(self) -> Self:
        result = copy.copy(self)
        vars(result).pop("machine", None)
        result._is_opened = True
        return result

    def as_ngram(self) -> NgramModel:
        if self.structure != "trie" or self._words is None:
            lack = "holds only hashes of its n-grams" if self._words else "has no word list"
            raise InputError(
                f"this KenLM binary {lack}, so it cannot be merged or compiled",
                "Give the ARPA file or a trie binary; `mix --dynamic`, ppl, score and rescore "
                "take this one.",
                path=self._path,
            )
        file = np.asarray(np.memmap(self._path, np.uint8, "r"))
        offset, ids = _HEADER.size + 8 * self.order + _PADDING, self.vocabulary.ids(self._words)
        packing = self._variant in _QUANTIZED, self._variant in _SHORT_POINTERS
        try:
            levels = list(trie_levels(file, offset, self.sizes, *packing))
            trie, nodes = Trie.of_ngrams(len(ids), [ids[level.ngrams] for level in levels])
        except (ValueError, IndexError):
            raise InputError("its trie is damaged", _BUILD_AGAIN, path=self._path) from None
        log10, backoff = np.zeros((2, len(trie)), np.float32)
        for level, places in zip(levels, nodes, strict=True):
            log10[places], backoff[places] = level.log10, level.backoff
        if log10[UNK + 1] <= IMPOSSIBLE_LOG10:
            log10[UNK + 1] = -np.inf
        return NgramModel(self.vocabulary, trie, log10, backoff[: trie.histories])

    def describe(self, context: Context | None = None) -> Record:
        shape = {"structure": self.structure, "order": self.order, "ngrams": self.sizes}
        return super().describe() | shape

    class Stored(TypedDict):
        file: str
        vocabulary: str

    def to_record(self, parts: PartWriter) -> Record:
        return {"file": parts.file(self._path), "vocabulary": parts.vocabulary(self.vocabulary)}

    @classmethod
    def from_record(cls, record: Record, parts: PartReader) -> Self:
        path = parts.file(record["file"])
        with error_context(path):
            return cls(path, parts.vocabulary(record["vocabulary"]))
