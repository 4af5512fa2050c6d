"""One word sequence for each lattice of a set: the best, or the nearest to a reference."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.lattice.paths import LM_WEIGHT, LatticePath, best_path, note_no_path, oracle_path
from wfstadapt.lm.context import Sentence
from wfstadapt.parallel import ordered_map


def best_paths(
    lattices: Iterable[Lattice],
    labels: WordLabels,
    lm_weight: float = LM_WEIGHT,
    word_penalty: float = 0.0,
) -> Iterator[tuple[Lattice, LatticePath | None, Sentence]]:
    """Each lattice without sentence marks, its best path and that path's words."""
    for lattice in map(labels.words_only, lattices):
        path = best_path(lattice, lm_weight, word_penalty)
        if path is None:
            note_no_path(lattice.key)
        yield lattice, path, () if path is None else labels.spell(path.labels)


def _by_key(pairs: Iterable[tuple[str, Sentence]]) -> dict[str, Sentence]:
    transcripts: dict[str, Sentence] = {}
    for key, words in pairs:
        if key in transcripts:
            raise InputError(f"two lattices have the key '{key}'", "Give each utterance once.")
        transcripts[key] = words
    return transcripts


def transcribe(
    lattices: Iterable[Lattice],
    words: SymbolTable,
    lm_weight: float = LM_WEIGHT,
    word_penalty: float = 0.0,
) -> dict[str, Sentence]:
    """Return the words of the best path of each of `lattices`, by key; none if it has no path.

    `words` is their symbol table. `lm_weight` and `word_penalty` are as in `best_path`.
    """
    found = best_paths(lattices, WordLabels(words), lm_weight, word_penalty)
    return _by_key((lattice.key, heard) for lattice, _, heard in found)


def oracle_transcripts(
    lattices: Iterable[Lattice],
    words: SymbolTable,
    references: Mapping[str, Sequence[str]],
    lm_weight: float = LM_WEIGHT,
    word_penalty: float = 0.0,
) -> dict[str, Sentence]:
    """Return, by key, the words of the path with the fewest errors in each of `lattices`.

    `words` is their symbol table, and `references` has the true words by key. Cost, by `lm_weight`
    and `word_penalty` as in `best_path`, breaks ties and decides where there is no reference.
    """
    labels = WordLabels(words)

    def nearest(lattice: Lattice) -> tuple[str, Sentence]:
        lattice = labels.words_only(lattice)
        if lattice.key in references:
            reference = labels.labels_of(references[lattice.key])
            path = oracle_path(lattice, reference, lm_weight, word_penalty)[0]
        else:
            path = best_path(lattice, lm_weight, word_penalty)
        if path is None:
            note_no_path(lattice.key)
        return lattice.key, () if path is None else labels.spell(path.labels)

    return _by_key(ordered_map(nearest, lattices))
