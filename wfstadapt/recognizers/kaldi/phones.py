"""Names for an acoustic model's phones, without the marks of their position in the word."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import read_symbols
from wfstadapt.formats.kaldi.transition_model import TransitionModel
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.formats.messages import listing
from wfstadapt.graph.lang.phones import POSITIONS, PhoneSet, UnknownPhone
from wfstadapt.recognizers.kaldi.files import rows_of
from wfstadapt.recognizers.kaldi.lexicon import NewEntry


def read_word_boundaries(path: Path) -> dict[int, str]:
    """Each phone's place in a word, such as `begin`. Empty if there is no such file."""
    places = {}
    for line, row in rows_of(path):
        if (
            len(row) != 2
            or not row[0].isdecimal()
            or row[1] not in {*POSITIONS.values(), "nonword"}
        ):
            raise InputError("this is not a line such as '2 begin'", path=path, line=line)
        places[int(row[0])] = row[1]
    return places


def _fitting(path: Path, model: TransitionModel, places: Mapping[int, str]) -> dict[int, str]:
    """The table's names. Published folders may hold another model's, and then there are none."""
    names: dict[int, str] = {}
    if path.is_file():
        with suppress(InputError):
            symbols = read_symbols(path).symbols
            names = {n: name for n, name in symbols.items() if n and not name.startswith("#")}
    marked = {n: POSITIONS[name[-2:]] for n, name in names.items() if name[-2:] in POSITIONS}
    agrees = all(places.get(n, place) == place for n, place in marked.items())
    return names if agrees and names.keys() == model.topology.keys() else {}


def _numbered(model: TransitionModel, places: Mapping[int, str]) -> dict[int, str]:
    """The four variants of a phone, which Kaldi numbers in a row, are named after the first."""
    names = {phone: str(phone) for phone in model.topology}
    for first in model.topology:
        variants = range(first, first + len(POSITIONS))
        if [places.get(n) for n in variants if n in names] == list(POSITIONS.values()):
            names |= {n: f"{first}{mark}" for n, mark in zip(variants, POSITIONS, strict=True)}
    return names


class Phones:
    """As the first of the `tables` that fits the model names them, or else by their numbers."""

    def __init__(self, model: TransitionModel, tables: Iterable[Path], boundaries: Path) -> None:
        places = read_word_boundaries(boundaries)
        fitting = next(filter(None, (_fitting(path, model, places) for path in tables)), None)
        self.are_named = fitting is not None
        self.marked = fitting or _numbered(model, places)
        self._set = PhoneSet(self.marked.values())
        self._number = {name: number for number, name in self.marked.items()}
        self._plain = {
            n: name[:-2] if self._set.by_position and name[-2:] in POSITIONS else name
            for n, name in self.marked.items()
        }

    def names(self, phones: Iterable[int]) -> tuple[str, ...]:
        return tuple(map(self._plain.__getitem__, phones))

    def _numbers(self, phones: Sequence[str]) -> tuple[int, ...]:
        if not self.are_named:
            for phone in phones:
                if not (phone.isdecimal() and int(phone) in self._plain):
                    raise UnknownPhone(phone)
            phones = self.names(map(int, phones))
        return tuple(self._number[name] for name in self._set.spell(phones))

    def numbers(self, entry: Pronunciation) -> tuple[int, ...]:
        if not entry.phones:
            raise InputError(f"'{entry.word}' has no phones", "Give its pronunciation.")
        try:
            return self._numbers(entry.phones)
        except UnknownPhone as error:
            raise InputError(
                f"'{entry.word}' has the phone '{error.args[0]}', which the acoustic model lacks",
                f"Its phones are {listing(sorted(self._set.names), 80)}.",
            ) from None

    def entries(self, new: Sequence[Pronunciation], label: Mapping[str, int]) -> list[NewEntry]:
        """Each once. `label` numbers the words."""
        chances = {(label[e.word], self.numbers(e)): e.probability for e in new}
        return [NewEntry(*spoken, chance) for spoken, chance in chances.items()]
