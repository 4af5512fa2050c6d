"""Noticing options that end up doing nothing, and an output that would lie in an input."""

import os
from functools import cached_property
from pathlib import Path

import click
from click.core import ParameterSource

from wfstadapt._native.words import WordIndex
from wfstadapt.arrays import Int32s
from wfstadapt.errors import InputError, note
from wfstadapt.formats.fst.symbols import SymbolTable

TEXT_OPTIONS = ("--where", "--normalize", "--text-column")
LATTICE_WEIGHTS = ("--lm-weight", "--word-penalty")
_PATH_METAVARS = ("MODEL", "TEXT", "TABLE", "LANG", "DIR", "RSPEC", "REF", "HYP")


def note_idle(reason: str, *flags: str) -> None:
    """Name those of the running command's `flags` that the user gave: they do nothing `reason`."""
    context = click.get_current_context()
    given = [
        flag
        for flag in flags
        for parameter in context.command.params
        if flag in parameter.opts
        and context.get_parameter_source(parameter.name or "") is ParameterSource.COMMANDLINE
    ]
    if given:
        note(f"{' and '.join(given)} {'does' if len(given) == 1 else 'do'} nothing {reason}")


class WatchedSymbols(SymbolTable):
    """A table that can tell whether anything has looked into it."""

    def __init__(self, table: SymbolTable) -> None:
        self._table, self.name = table, table.name

    @cached_property
    def index(self) -> WordIndex:  # type: ignore[override]
        return self._table.index

    @cached_property
    def labels(self) -> Int32s:  # type: ignore[override]
        return self._table.labels

    def __bool__(self) -> bool:
        return True

    @classmethod
    def from_arrays(cls, index: WordIndex, labels: Int32s, name: str) -> SymbolTable:
        return SymbolTable.from_arrays(index, labels, name)

    @property
    def was_used(self) -> bool:
        return not {"index", "labels"}.isdisjoint(vars(self))


def refuse_output_in_input(output: str) -> None:
    """The next run would take it for a part of the input, or replace it with the folder."""
    context = click.get_current_context()
    target = Path(os.path.realpath(output))
    # A recipe step builds in a hidden folder of its output, which may be its input too.
    above = () if output == "-" or target.parent.name.startswith(".") else target.parents
    for parameter in context.command.params:
        is_path = isinstance(parameter, click.Argument) or parameter.metavar in _PATH_METAVARS
        if not is_path or parameter.type is not click.STRING:
            continue
        value = context.params.get(parameter.name or "")
        for name in value if isinstance(value, tuple) else (value,):
            if not isinstance(name, str) or not name:
                continue
            folder = Path(os.path.realpath(name.removeprefix("slf:")))
            # Kaldi keeps graphs and decodes in the acoustic model's folder, as exp/tri/graph.
            if folder in above and folder.is_dir() and not (folder / "final.mdl").exists():
                raise InputError(
                    f"the output lies inside the input folder {name}",
                    "Name a place outside it.",
                    path=output,
                )
