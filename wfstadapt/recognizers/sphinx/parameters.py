"""feat.params. PocketSphinx takes any of its options from there, so it can keep tuned weights."""

import os
from pathlib import Path

from wfstadapt.errors import InputError
from wfstadapt.recognizers.recognizer import Settings

FILE = "feat.params"


class Parameters:
    def __init__(self, acoustic: Path) -> None:
        self._path = acoustic / FILE
        text = os.fsdecode(self._path.read_bytes()) if self._path.is_file() else ""
        fields = [f for line in text.splitlines() if not line.startswith("#") for f in line.split()]
        names = (name.removeprefix("-") for name in fields[::2])
        self._values = dict(zip(names, fields[1::2], strict=False))

    def number(self, name: str, default: float) -> float:
        try:
            return float(self._values.get(name, default))
        except ValueError:
            raise InputError(f"-{name} is no number", "Correct it.", path=self._path) from None

    def write(self, path: Path, settings: Settings) -> None:
        values = self._values | {name: f"{value:g}" for name, value in settings.items()}
        path.write_bytes(os.fsencode("".join(f"-{n} {value}\n" for n, value in values.items())))
