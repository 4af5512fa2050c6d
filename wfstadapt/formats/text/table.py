"""Rows with named columns, and picking some of them."""

import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from wfstadapt.errors import InputError, note
from wfstadapt.formats.messages import listing

Conditions = tuple[tuple[str, str], ...]
"""(column, value) pairs. A row must have one of the values given for each column."""

ID_SPELLINGS = ("id", "utt", "utt_id", "uttid", "utt-id", "utterance_id", "utterance id")
_VALUES_REMEMBERED = 1000
_TUNING_SPLITS = ("dev", "devel", "development", "valid", "validation", "val", "tune")
_USUAL_NAMES = {"spk": "speaker"} | dict.fromkeys(ID_SPELLINGS, "id")


def column_key(name: str) -> str:
    """The key of a column however it is spelled: `Speaker`, `spk` and `utt2spk` are `speaker`."""
    key = name.strip().lower()
    key = key.removeprefix("utt2") or key
    return _USUAL_NAMES.get(key, key)


def column_keys(names: Sequence[str]) -> list[str]:
    """The keys of a header. Where two spellings of one key both stand, each keeps its own."""
    spelled = [name.strip().lower() for name in names]
    keys: list[str] = []
    for name in spelled:
        key = column_key(name)
        keys.append(name if key in spelled or key in keys else key)
    return keys


def missing_column(name: str, columns: Iterable[str], path: str) -> InputError:
    return InputError(
        f"there is no column '{name}'", f"The columns are {listing(columns, 20)}.", path=path
    )


@dataclass(frozen=True)
class Table:
    """`columns` has lists of equal length, by lower-case name. Messages call the table `name`."""

    columns: dict[str, list[str]]
    name: str = "the table"

    @classmethod
    def concatenate(cls, parts: Iterable["Table"], name: str) -> "Table":
        """The rows of all `parts`, as the table `name`. Cells that a part lacks are empty."""
        columns: dict[str, list[str]] = {}
        rows = 0
        for part in parts:
            for key in part.columns:
                if key not in columns:
                    columns[key] = [""] * rows
            for key, values in columns.items():
                values += part.columns.get(key) or [""] * len(part)
            rows += len(part)
        return cls(columns, name)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def find(self, name: str) -> str | None:
        """The key in `columns` that a user means by `name`, if there is one."""
        spellings = (name.strip().lower(), column_key(name))
        return next((key for key in spellings if key in self.columns), None)

    def key(self, name: str) -> str:
        """As `find`, but an InputError if there is no column `name`."""
        if (key := self.find(name)) is None:
            raise missing_column(name, self.columns, self.name)
        return key

    def column(self, name: str) -> list[str]:
        """The cells of the column `name`, in any spelling that `find` takes."""
        return self.columns[self.key(name)]

    def select(self, rows: Sequence[int]) -> "Table":
        """A table of the `rows` with these numbers, from 0."""
        columns = {key: [values[row] for row in rows] for key, values in self.columns.items()}
        return Table(columns, self.name)

    def matching(self, conditions: Conditions) -> "Table":
        """The rows that meet `conditions`, as in `TextOptions.where`. Absent columns are empty."""
        rows: Sequence[int] = range(len(self))
        for name, values in _by_column(conditions).items():
            cells = self.column(name) if self.find(name) else [""] * len(self)
            rows = [row for row in rows if cells[row] in values]
        return self if len(rows) == len(self) else self.select(rows)


def _by_column(conditions: Conditions) -> Mapping[str, Collection[str]]:
    grouped: dict[str, set[str]] = {}
    for name, value in conditions:
        grouped.setdefault(name.strip().lower(), set()).add(value)
    return grouped


def _spelled(conditions: Conditions) -> str:
    return " ".join(f"{name}={value}" for name, value in conditions)


def _loosely(value: str) -> str:
    return unicodedata.normalize("NFKC", value).casefold().rstrip(".")


def _note_near_misses(
    name: str, column: str, wanted: Collection[str], seen: Collection[str]
) -> None:
    for value in sorted(wanted):
        left_out = (other for other in seen if other not in wanted)
        if alike := [other for other in left_out if _loosely(other) == _loosely(value)]:
            note(f"{name}: {column}={value} leaves out the rows that have {listing(alike)}")
        elif value not in seen and len(seen) < _VALUES_REMEMBERED:
            note(f"{name}: no row has {column}={value}")


def picked(parts: Iterable[Table], conditions: Conditions, name: str) -> Iterator[Table]:
    """The matching rows of each part of a table. Conditions that pick nothing are an error."""
    wanted = _by_column(conditions)
    columns: dict[str, list[str]] = {}
    seen: dict[str, dict[str, None]] = {column: {} for column in wanted}
    rows = 0
    for part in parts:
        columns |= {key: [] for key in part.columns}
        for column, values in seen.items():
            if part.find(column) and len(values) < _VALUES_REMEMBERED:
                values |= dict.fromkeys(part.column(column))
        matches = part.matching(conditions)
        rows += len(matches)
        yield matches
    for column in wanted:
        Table(columns, name).key(column)
    if conditions and not rows:
        found = "; ".join(f"{column} has {listing(values, 8)}" for column, values in seen.items())
        raise InputError(f"no row has {_spelled(conditions)}", f"Column {found}.", path=name)
    for column, values in seen.items():
        _note_near_misses(name, column, wanted[column], values)


def _tuning_split(table: Table, trained: Collection[str]) -> Conditions:
    splits = dict.fromkeys(table.columns.get("split", ()))
    free = [split for split in splits if split not in trained]
    if len(splits) <= 1 and len(free) == len(splits):
        return ()
    for split in free:
        if split.lower() in _TUNING_SPLITS:
            return (("split", split),)
    raise InputError(
        f"it is not clear which rows are held out: column split has {listing(splits)}, "
        "and no dev rows that training leaves out",
        "Pick them, as with --tune-where split=VALUE.",
        path=table.name,
    )


def tuning_rows(table: Table, training: Conditions) -> Table:
    """The rows to tune on, when only the conditions of the training rows are known.

    `split` says what a row is for, so it never carries over: the `dev` rows are taken. The other
    conditions say what kind of text is wanted, and carry over if they leave some rows.
    """
    wanted = _by_column(training)
    used = _tuning_split(table, wanted.get("split", ()))
    rows = table.matching(used)
    for column in wanted:
        conditions = tuple((column, value) for value in sorted(wanted[column]))
        if column != "split" and len(narrower := rows.matching(conditions)):
            rows, used = narrower, used + conditions
    if used or training:
        which = f"the {len(rows)} rows with {_spelled(used)}" if used else f"all {len(rows)} rows"
        note(f"{table.name}: took {which} as held-out text")
    return rows
