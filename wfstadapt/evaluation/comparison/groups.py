"""Each utterance's speaker, topic or other group."""

from collections.abc import Collection, Sequence
from pathlib import PurePath

from wfstadapt.errors import InputError, StrPath, error_context, note
from wfstadapt.formats.io.encodings import lines_of
from wfstadapt.formats.io.sink import format_name
from wfstadapt.formats.messages import listing
from wfstadapt.formats.text.data_folder import keyed_lines
from wfstadapt.formats.text.reading import open_text
from wfstadapt.formats.text.table import Conditions, Table, column_key, picked

USUAL_COLUMNS = ("speaker", "topic")

Groupings = dict[str, dict[str, str]]
"""For each column, the group by utterance id."""


def read_context(path: StrPath, where: Conditions = ()) -> Table | None:
    """A table, a data folder, or one file such as utt2spk. None for any other plain text."""
    with open_text(path, need_text=False) as text, error_context(text.name):
        if text.parts is not None:
            return Table.concatenate(picked(text.parts, where, text.name), text.name)
        name = PurePath(format_name(text.name)).stem
        if not name.startswith("utt2"):
            return None
        values = keyed_lines(list(lines_of(text.blocks)), text.name)
        groups = [value.strip() for value in values.values()]
        return Table({"id": list(values), column_key(name): groups}, text.name)


def _grouping(table: Table, column: str, ids: Collection[str]) -> dict[str, str]:
    groups: dict[str, str] = {}
    for utterance, group in zip(table.column("id"), table.column(column), strict=True):
        if utterance in ids and group and groups.setdefault(utterance, group) != group:
            raise InputError(
                f"the utterance '{utterance[:60]}' stands twice, each time with another {column}",
                "Give each utterance one row.",
                path=table.name,
            )
    return groups


def groupings_of(table: Table, ids: Sequence[str], columns: Sequence[str] = ()) -> Groupings:
    """The groups of these utterances. With no `columns`, by speaker and topic if there are such."""
    wanted = set(ids)
    if wanted.isdisjoint(table.column("id")):
        raise InputError(
            f"its ids ({listing(table.column('id'), 2)}) are not those of the references "
            f"({listing(ids, 2)})",
            "Give the table or data folder of the same set.",
            path=table.name,
        )
    groupings = {}
    for column in map(table.key, columns or filter(table.find, USUAL_COLUMNS)):
        groupings[column] = _grouping(table, column, wanted)
        if absent := [utterance for utterance in ids if utterance not in groupings[column]]:
            note(f"{table.name}: {len(absent)} utterances have no {column}: {listing(absent)}")
    return groupings
