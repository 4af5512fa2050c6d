"""What a release promises: its public names with their members and arguments, and its commands.

Run it with a release installed to print that release's file for tests/data/.
"""

import dataclasses
import inspect
import json

import click

import wfstadapt
from wfstadapt.cli.main import program


def _parameters(function):
    """Each as its name, its kind and whether it may be left out."""
    return [
        [p.name, p.kind.name, p.default is not p.empty or p.kind.name.startswith("VAR")]
        for p in inspect.signature(function).parameters.values()
    ]


def _members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("wfstadapt")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    return sorted(name for name in names if name == "__init__" or not name.startswith("_"))


def api():
    found = {}
    for name in wfstadapt.__all__:
        value = getattr(wfstadapt, name)
        found[name] = [] if inspect.isclass(value) else _parameters(value)
        for member in _members(value) if inspect.isclass(value) else []:
            method = getattr(value, member, None)
            ours = inspect.isfunction(method) or inspect.ismethod(method)
            found[f"{name}.{member}"] = _parameters(method) if ours else []
    return found


def flags(command=program, path="wfstadapt"):
    options = [p for p in command.params if isinstance(p, click.Option)]
    found = {
        path: sorted(flag for option in options for flag in option.opts + option.secondary_opts)
    }
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            found |= flags(command.get_command(context, name), f"{path} {name}")
    return found


if __name__ == "__main__":
    for entry in (api() | flags()).items():
        print(json.dumps(entry))
