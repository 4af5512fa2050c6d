"""The records of a G.carpa as the arrays of a trie, an order at a time."""

import numpy as np

from wfstadapt._native import lookup
from wfstadapt.arrays import Float32s, Int32s, Int64s
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import BACKOFF, EPSILON, SymbolTable
from wfstadapt.formats.ngram.arrays import (
    MAX_ORDER,
    LooseNgrams,
    NgramArrays,
    add_order,
    of_unigrams,
)
from wfstadapt.formats.ngram.carpa import NO_RECORD, RECORD_HEAD, Carpa, damaged
from wfstadapt.parallel import jobs

_BOS, _EOS = 1, 2
_RECORDS_AT_ONCE = 1 << 16


def _as_log10(bits: Int32s) -> Float32s:
    natural = bits.view(np.float32)
    if not (natural < np.inf).all():
        raise damaged("a weight is not a number")
    result: Float32s = np.divide(natural, np.log(10), dtype=np.float64).astype(np.float32)
    return result


def _table_mismatch(words: SymbolTable, how: str) -> InputError:
    return InputError(
        f"{words.name} does not fit this G.carpa: {how}",
        "Give the words.txt of the lang folder that it was made for.",
    )


def _vocabulary(carpa: Carpa, labels: list[int], words: SymbolTable) -> dict[int, str]:
    """The spelling of each label, in the order of our word ids."""
    symbols = words.symbols
    for label, mark in ((carpa.bos, "<s>"), (carpa.eos, "</s>")):
        if symbols.get(label, "").lower() != mark:
            found = f"'{symbols[label]}'" if label in symbols else "not in the table"
            raise _table_mismatch(words, f"the model has {mark} as {label}, which is {found}")
    for label in labels:
        if symbols.get(label, EPSILON) in (EPSILON, BACKOFF):
            raise _table_mismatch(
                words, f"the model has label {label}, which is no word of the table"
            )
    listed = {symbols[label]: label for label in labels}
    unknown = "<UNK>" if "<UNK>" in listed and "<unk>" not in listed else "<unk>"
    special = {listed.get(unknown, -1): unknown, carpa.bos: "<s>", carpa.eos: "</s>"}
    ordinary = {label: word for word, label in listed.items() if label not in special}
    if not {"<s>", "</s>"}.isdisjoint(ordinary.values()):
        raise _table_mismatch(words, "a sentence mark has another label there")
    return special | ordinary


class _Records:
    def __init__(self, carpa: Carpa, word_ids: Int32s) -> None:
        self._states = carpa.states
        self._far = carpa.far
        self._word_ids = word_ids
        # Records that share children could stand for far more n-grams than the file has room for.
        self._room = len(carpa.states) // 2

    def values(self, places: Int64s) -> tuple[Float32s, Float32s]:
        if ((places < 0) | (places > len(self._states) - RECORD_HEAD)).any():
            raise damaged("an entry points outside the file")
        return _as_log10(self._states[places]), _as_log10(self._states[places + 1])

    def _entries(self, places: Int64s) -> tuple[Int64s, Int64s]:
        """How many children each record has, and where each child's label stands."""
        counts = self._states[places + 2].astype(np.int64)
        ends = places + RECORD_HEAD + 2 * counts
        self._room -= int(counts.sum())
        if self._room < 0 or ((counts < 0) | (ends > len(self._states))).any():
            raise damaged("a record has more children than there is room for")
        at = np.repeat(ends - 2 * np.cumsum(counts), counts)
        return counts, at + np.arange(0, 2 * len(at), 2)

    def children(self, nodes: Int32s, places: Int64s) -> tuple[LooseNgrams, Int64s]:
        """The children of these records, and where their own records are."""
        counts, at = self._entries(places)
        labels, entries = self._states[at], self._states[at + 1]
        if (labels <= 0).any():
            raise damaged("a word has no label")
        inner = np.flatnonzero(entries & 1)
        links = entries[inner].astype(np.int64)
        targets = np.repeat(places, counts)[inner] + (links >> 1)
        far = -links[links < 0] >> 1
        if (far >= len(self._far)).any():
            raise damaged("an entry points outside the file")
        targets[links < 0] = self._far[far]
        entries[inner] = 0
        log10, backoff = _as_log10(entries), np.zeros(len(at), np.float32)
        log10[inner], backoff[inner] = self.values(targets)
        own_places = np.full(len(at), NO_RECORD, np.int64)
        own_places[inner] = targets

        word = self._word_ids.take(labels, mode="clip")
        # Kaldi cannot reach a word with no unigram, nor can a sentence reach a second <s>.
        parent = np.where((word < 0) | (word == _BOS), np.int32(-1), np.repeat(nodes, counts))
        return LooseNgrams(parent, word, log10, backoff), own_places


def arrays_of_carpa(carpa: Carpa, words: SymbolTable) -> NgramArrays:
    if not 1 <= carpa.order <= MAX_ORDER:
        raise damaged(f"its order, {carpa.order}, is not from 1 to {MAX_ORDER}")
    if not all(0 < label < len(carpa.unigrams) for label in (carpa.bos, carpa.eos)):
        raise damaged("it has no sentence marks")
    labels = np.flatnonzero(carpa.unigrams != NO_RECORD)
    spellings = _vocabulary(carpa, labels.tolist(), words)
    # The last entry stands for every higher label, and for an absent unknown word.
    word_ids = np.full(len(carpa.unigrams) + 1, -1, np.int32)
    word_ids[list(spellings)] = np.arange(len(spellings))
    word_ids[-1] = -1
    records = _Records(carpa, word_ids)
    places, ids = carpa.unigrams[labels], word_ids[labels]
    spelled = [word.encode() for word in spellings.values()]
    arrays = of_unigrams(spelled, ids, *records.values(places), is_highest=carpa.order == 1)
    nodes = ids + np.int32(1)
    for n in range(2, carpa.order + 1):
        goes_on = arrays.word[nodes] != _EOS
        nodes, places = _add_children(
            arrays, records, nodes[goes_on], places[goes_on], n == carpa.order
        )
    return arrays


def _add_children(
    arrays: NgramArrays, records: _Records, nodes: Int32s, places: Int64s, is_highest: bool
) -> tuple[Int32s, Int64s]:
    """Add an order, and give the nodes and the places of the records that it has."""
    parts, with_record = [], []
    for start in range(0, len(nodes) + 1, _RECORDS_AT_ONCE):
        piece = slice(start, start + _RECORDS_AT_ONCE)
        part, own_places = records.children(nodes[piece], places[piece])
        parts.append(part)
        kept = (own_places != NO_RECORD) & (part.parent >= 0)
        with_record.append((part.parent[kept], part.word[kept], own_places[kept]))
    size = len(arrays.word) + sum(int(np.count_nonzero(part.parent >= 0)) for part in parts)
    if add_order(arrays, parts, is_highest) or len(arrays.word) < size:
        raise damaged("an n-gram stands twice")
    parents, last_words, own_places = map(np.concatenate, zip(*with_record, strict=True))
    return lookup.find(arrays, parents, last_words, jobs()), own_places
