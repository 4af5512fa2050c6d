"""One slot, and the order in which slots call each other."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypedDict

from wfstadapt.adapt.slots.expansion import called_slots
from wfstadapt.adapt.slots.marks import slot_token
from wfstadapt.adapt.slots.values import (
    StoredValues,
    ValueList,
    Values,
    values_from_record,
    values_record,
)
from wfstadapt.errors import InputError
from wfstadapt.lm.model import PartReader, PartWriter, Record

# How many slots may be open at once, one inside the other.
MAX_DEPTH = 8


def fair_share(marked: ValueList, listed: Values) -> float:
    """The share that gives a value which is only listed as much as the average value has.

    It stops at a half, so that a long list does not outweigh the marked values.
    """
    if not isinstance(listed, ValueList):
        return 0.5
    return min(0.5, listed.size / ValueList.mixed([(marked, 1), (listed, 1)]).size)


@dataclass(frozen=True, eq=False)
class Slot:
    """P(value) = (1 - share) * P(value in the marks) + share * P(value in the file)."""

    marked: ValueList | None
    listed: Values | None
    share: float

    def __post_init__(self) -> None:
        present = (self.marked is not None, self.listed is not None)
        if not 0 <= self.share <= 1 or present != (self.share < 1, self.share > 0):
            raise ValueError("a slot's share does not fit its values")

    @classmethod
    def of(cls, marked: ValueList | None = None, listed: Values | None = None) -> "Slot":
        if marked is None or listed is None:
            return cls(marked, listed, float(marked is None))
        return cls(marked, listed, fair_share(marked, listed))

    def sources(self) -> list[tuple[Values, float]]:
        both = ((self.marked, 1 - self.share), (self.listed, self.share))
        return [(values, share) for values, share in both if values is not None]

    def calls(self) -> list[str]:
        names = (name for values, _ in self.sources() for name in called_slots(values.vocabulary))
        return list(dict.fromkeys(names))

    def describe(self) -> Record:
        marked, listed = self.marked, self.listed
        return {
            "marks": 0 if marked is None else round(marked.weights.sum()),
            "marked_values": 0 if marked is None else marked.size,
            "file": None if listed is None else listed.kind,
            "listed_values": listed.size if isinstance(listed, ValueList) else None,
            "file_share": self.share,
        }

    class Stored(TypedDict):
        marked: StoredValues | None
        listed: StoredValues | None
        share: float

    def to_record(self, parts: PartWriter) -> Record:
        both = {"marked": self.marked, "listed": self.listed}
        stored = {key: values_record(x, parts) for key, x in both.items() if x is not None}
        return {**stored, "share": self.share}

    @classmethod
    def from_record(cls, record: Record, parts: PartReader) -> "Slot":
        marked = ValueList.from_record(record["marked"], parts) if "marked" in record else None
        listed = values_from_record(record["listed"], parts) if "listed" in record else None
        return cls(marked, listed, record["share"])


def call_order(called: Iterable[str], slots: Mapping[str, Slot]) -> list[str]:
    """These slots and all that they call, each after those that it calls."""
    depths: dict[str, int] = {}

    def visit(path: list[str]) -> int:
        *callers, name = path
        chain = " > ".join(map(slot_token, path))
        if name in callers:
            raise InputError(
                f"the slot '{name}' calls itself ({chain})",
                "A finite graph cannot hold that. Write repeats out, or give an FST with a loop.",
            )
        if name not in slots:
            where = f", which '{callers[-1]}' calls," if callers else ""
            raise InputError(
                f"the slot '{name}'{where} has no values",
                f"Give them with --slot {name}=FILE, or mark some as [{name} ...].",
            )
        if len(callers) + depths.get(name, 1) > MAX_DEPTH:
            raise InputError(
                f"slots are nested more than {MAX_DEPTH} deep ({chain})",
                "Write the values of some inner slots into their callers.",
            )
        if name not in depths:
            depths[name] = 1 + max((visit([*path, x]) for x in slots[name].calls()), default=0)
        return depths[name]

    for name in called:
        visit([name])
    return list(depths)
