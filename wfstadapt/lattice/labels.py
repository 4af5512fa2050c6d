"""What the labels of lattices stand for."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from wfstadapt.arrays import Bytes, Int32s
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.lm.vocabulary import BOS, EOS, Vocabulary

WRONG_TABLE = "Give the words.txt of the graph that the lattices were decoded with."

_NO_WORD, _WORD, _MARK = range(3)
_MARKS = {"<s>": BOS, "</s>": EOS}
_DISAMBIGUATION = re.compile(r"#[0-9]+")


class WordLabels:
    """A symbol table as lattices use it. A label that is no word of it is an InputError."""

    def __init__(self, table: SymbolTable) -> None:
        self.table = table
        self._words = {
            label: symbol
            for label, symbol in table.symbols.items()
            if label
            and symbol not in _MARKS
            and not (symbol[0] == "#" and _DISAMBIGUATION.fullmatch(symbol))
        }
        self._marks = {table[mark]: word for mark, word in _MARKS.items() if table.get(mark)}
        # One entry more, on which every label beyond the table is clipped.
        self._kind = np.full(max(table.next_label, 1) + 1, _NO_WORD, np.uint8)
        self._kind[[0, *self._words]] = _WORD
        self._kind[list(self._marks)] = _MARK

    def __len__(self) -> int:
        return len(self._words)

    def _refusal(self, label: int, key: str) -> InputError:
        symbol = self.table.symbols.get(label)
        what = "which is not" if symbol is None else f"which is '{symbol}', not a word,"
        return InputError(
            f"the lattice '{key}' has the label {label}, {what} in {self.table.name}", WRONG_TABLE
        )

    def _kinds(self, labels: Int32s) -> Bytes:
        # As unsigned numbers, negative labels lie beyond the table too.
        return self._kind.take(labels.view(np.uint32), mode="clip")

    def check(self, *lattices: Lattice) -> None:
        """Refuse a lattice with a label that is neither a word nor a sentence mark."""
        if self._kinds(np.concatenate([lattice.label for lattice in lattices])).all():
            return
        for lattice in lattices:
            for label in lattice.label[self._kinds(lattice.label) == _NO_WORD].tolist():
                raise self._refusal(label, lattice.key)

    def words_only(self, lattice: Lattice) -> Lattice:
        """The lattice, checked, with epsilon in place of `<s>` and `</s>`."""
        is_word = self._kinds(lattice.label) == _WORD
        if is_word.all():
            return lattice
        self.check(lattice)
        return replace(lattice, label=np.where(is_word, lattice.label, 0))

    def spell(self, labels: Int32s, key: str = "") -> tuple[str, ...]:
        """The words of a path of the lattice `key`, without sentence marks."""
        try:
            return tuple(self._words[x] for x in labels.tolist() if x not in self._marks)
        except KeyError as error:
            raise self._refusal(error.args[0], key) from None

    def labels_of(self, words: Iterable[str]) -> Int32s:
        """Each word's label, or NO_LABEL. Sentence marks and epsilon are left out."""
        labels = self.table.labels_of(word for word in words if word not in _MARKS)
        return labels.compress(labels != 0)

    def ids_in(self, vocabulary: Vocabulary, missing: int) -> Int32s:
        """For each label, the id of its word or sentence mark in a model's vocabulary."""
        ids = np.full(len(self._kind), missing, np.int32)
        ids[list(self._words)] = vocabulary.ids(self._words.values(), missing)
        ids[list(self._marks)] = list(self._marks.values())
        return ids
