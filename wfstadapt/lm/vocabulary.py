"""The words that a model knows, and their ids."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache

import numpy as np

from wfstadapt._native.words import WordIndex
from wfstadapt.arrays import Bools, Int32s

UNK, BOS, EOS = 0, 1, 2
SPECIAL_WORDS = ("<unk>", "<s>", "</s>")
# The id of a word that a vocabulary lacks. Unlike <unk>, it has probability 0.
MISSING = -1


def _as_lines(words: Iterable[str]) -> bytes:
    return "\n".join([*words, ""]).encode()


class Vocabulary:
    """Immutable `words` with dense ids, in order after `<unk>`, `<s>` and `</s>` (0, 1 and 2).

    It is one string of bytes, a word a line, so a model opens with no Python object per word. Word
    0 keeps the spelling of the model's file, `<unk>` or `<UNK>`, and matches both.
    """

    _shared: "tuple[Vocabulary, Int32s, Int32s] | None" = None

    def __init__(self, words: Iterable[str] = ()) -> None:
        ordinary = (word for word in words if word != "<UNK>")
        self.lines = _as_lines(dict.fromkeys([*SPECIAL_WORDS, *ordinary]))

    @classmethod
    def from_lines(cls, lines: bytes) -> "Vocabulary":
        """Wrap distinct words, the three special ones first, each ended by a newline."""
        vocabulary = cls.__new__(cls)
        vocabulary.lines = lines
        return vocabulary

    @classmethod
    def union(cls, vocabularies: Sequence["Vocabulary"]) -> "Vocabulary":
        """All the words. The first vocabulary's keep their ids."""
        first, *others = dict.fromkeys(vocabularies)
        new = [other._lines_of(other.ids_in(first) < 0) for other in others]
        if sum(map(bool, new)) > 1:
            new = [word + b"\n" for word in dict.fromkeys(b"".join(new).split(b"\n")[:-1])]
        return cls.from_lines(first.lines + b"".join(new)) if any(new) else first

    def _lines_of(self, keep: Bools) -> bytes:
        if not keep.any():
            return b""
        text = np.frombuffer(self.lines, np.uint8)
        lengths = np.diff(np.flatnonzero(text == ord("\n")), prepend=-1)
        return text[np.repeat(keep, lengths)].tobytes()

    def subset(self, keep: Bools) -> "Vocabulary":
        """The marked words and the three special ones, in the same order."""
        return Vocabulary.from_lines(self._lines_of(keep | (np.arange(len(self)) <= EOS)))

    @cached_property
    def words(self) -> list[str]:
        """The words, in the order of their ids."""
        return self.lines.decode().split("\n")[:-1]

    @cached_property
    def index(self) -> WordIndex:
        """The table that kernels look words up in. Nothing may be added to it."""
        return WordIndex(self.lines)

    @cached_property
    def _size(self) -> int:
        return self.lines.count(b"\n")

    def ids(self, words: Iterable[str], missing: int = MISSING) -> Int32s:
        """The id of each of `words`, or `missing` for one that is not here."""
        listed = list(words)
        ids = self.index.find(_as_lines(listed))
        for i in np.flatnonzero(ids < 0).tolist():
            ids[i] = UNK if listed[i] in ("<unk>", "<UNK>") else missing
        return ids

    def ids_in(self, other: "Vocabulary", missing: int = MISSING) -> Int32s:
        """For each id, the word's id in `other`, or `missing`. The array is shared, read-only."""
        return (_narrowing_map if len(other) < len(self) else _id_map)(self, other, missing)

    def _shared_with(self, larger: "Vocabulary") -> tuple[Int32s, Int32s]:
        """The ids of the common words, here and there.

        They are kept, since a thousand concepts have more full maps than are worth caching.
        """
        shared = self._shared
        if shared is None or shared[0] is not larger:
            found = larger.index.find(self.lines)
            own = np.flatnonzero(found >= 0).astype(np.int32)
            self._shared = shared = larger, own, found[own]
        return shared[1:]

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, word_id: int) -> str:
        return self.words[word_id]

    def __iter__(self) -> Iterator[str]:
        return iter(self.words)

    def __contains__(self, word: object) -> bool:
        return isinstance(word, str) and bool(self.ids([word])[0] != MISSING)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Vocabulary) and self.lines == other.lines

    def __hash__(self) -> int:
        return hash(self.lines)


def _finished(ids: Int32s) -> Int32s:
    ids[UNK] = UNK
    ids.flags.writeable = False
    return ids


# Adapters build a mixture for each utterance from the same few vocabularies.
@lru_cache(maxsize=256)
def _id_map(source: Vocabulary, target: Vocabulary, missing: int) -> Int32s:
    if source == target:
        return _finished(np.arange(len(source), dtype=np.int32))
    ids = target.index.find(source.lines)
    ids[ids < 0] = missing
    return _finished(ids)


# Few are kept: each is as long as the larger vocabulary, and quick to make again.
@lru_cache(maxsize=64)
def _narrowing_map(source: Vocabulary, target: Vocabulary, missing: int) -> Int32s:
    own, theirs = target._shared_with(source)
    ids = np.full(len(source), missing, np.int32)
    ids[theirs] = own
    return _finished(ids)
