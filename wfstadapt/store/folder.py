"""A fitted model as a folder: `model.json`, and its large parts under `parts/`.

`model.json` lists the models, each after those that it is made of; the last is the whole.
"""

import json
import shutil
import zlib
from pathlib import Path
from tokenize import TokenError
from typing import Annotated, Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from wfstadapt.errors import InputError, StrPath, error_context
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.folder_sink import open_folder
from wfstadapt.formats.io.source import BLOCK_BYTES, open_source
from wfstadapt.lm.io.binary import read_binary, write_binary
from wfstadapt.lm.model import Adapter, LanguageModel, Record
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.vocabulary import Vocabulary
from wfstadapt.store.kinds import class_of
from wfstadapt.store.records import MEND, check_record

MODEL_FILE = "model.json"
VERSION = 1
_PARTS = "parts"
# Binary models are left out: they are large, and opened without being read.
_SUMMED = (".npy", ".words")
_DAMAGE_ERRORS = (LookupError, TypeError, ValueError, AttributeError, RuntimeError)


class _Versioned(TypedDict):
    version: int


class _Listed(TypedDict):
    kind: str


class _Folder(_Versioned):
    format: Annotated[str, '"wfstadapt"', lambda value: value == "wfstadapt"]
    models: list[_Listed]
    checksums: dict[str, int] | None


class _InFile(TypedDict):
    file: str


def _checksum(path: Path) -> int:
    total = 0
    with path.open("rb") as file:
        while block := file.read(BLOCK_BYTES):
            total = zlib.crc32(block, total)
    return total


class _Writer:
    def __init__(self, folder: Path) -> None:
        self._parts = folder / _PARTS
        self._parts.mkdir()
        self._files = 0
        self._numbers: dict[Adapter, int] = {}
        self._vocabularies: dict[Vocabulary, str] = {}
        self.records: list[Record] = []

    def _new_part(self, suffix: str) -> Path:
        self._files += 1
        return self._parts / f"{self._files}{suffix}"

    def model(self, model: Adapter) -> Record:
        if model not in self._numbers:
            if isinstance(model, NgramModel):
                path = self._new_part(".lm")
                with path.open("wb") as sink:
                    write_binary(model, sink)
                record: Record = {"file": path.name}
            else:
                record = model.to_record(self)
            self._numbers[model] = len(self.records)
            self.records.append({"kind": model.kind, **record})
        return {"model": self._numbers[model]}

    def array(self, values: NDArray[Any]) -> str:
        path = self._new_part(".npy")
        np.save(path, values, allow_pickle=False)
        return path.name

    def vocabulary(self, vocabulary: Vocabulary) -> str:
        if vocabulary not in self._vocabularies:
            path = self._new_part(".words")
            path.write_bytes(vocabulary.lines)
            self._vocabularies[vocabulary] = path.name
        return self._vocabularies[vocabulary]

    def file(self, source: StrPath) -> str:
        return shutil.copyfile(source, self._new_part(".bin")).name


class _Reader:
    def __init__(self, folder: Path, checksums: dict[str, int]) -> None:
        self._parts, self._checksums = folder / _PARTS, checksums
        self._vocabularies: dict[str, Vocabulary] = {}
        self.models: list[Adapter] = []

    def add(self, record: Record) -> None:
        place = f"models[{len(self.models)}]"
        if record["kind"] == NgramModel.kind:
            check_record(record, _InFile, place)
            with open_source(self.file(record["file"])) as source:
                self.models.append(read_binary(source))
        else:
            cls = class_of(record["kind"])
            check_record(record, getattr(cls, "Stored", _InFile), place)
            self.models.append(cls.from_record(record, self))

    def adapter(self, record: Record) -> Adapter:
        number: int = record["model"]
        if number >= len(self.models):
            raise ValueError(f"models[{number}] does not stand before the model that is made of it")
        return self.models[number]

    def model(self, record: Record) -> LanguageModel:
        model = self.adapter(record)
        if not isinstance(model, LanguageModel):
            raise TypeError(f"a model of kind '{model.kind}' cannot be a part")
        return model

    def array(self, name: str) -> NDArray[Any]:
        try:
            return np.asarray(np.lib.format.open_memmap(self.file(name), "r"))
        except (ValueError, OverflowError, SyntaxError, TokenError):
            raise InputError(f"its part '{name}' is no array, or is cut short", MEND) from None

    def vocabulary(self, name: str) -> Vocabulary:
        if name not in self._vocabularies:
            vocabulary = Vocabulary.from_lines(self.file(name).read_bytes())
            if Vocabulary(vocabulary).words[1:] != vocabulary.words[1:]:
                raise ValueError(f"{name} is no vocabulary")
            self._vocabularies[name] = vocabulary
        return self._vocabularies[name]

    def file(self, name: str) -> Path:
        path = self._parts / name
        if path.name != name:
            raise InputError(f"its part '{name}' is not in {_PARTS}/", MEND)
        if not path.is_file():
            raise InputError(f"its part '{name}' is missing", MEND)
        overlap.note_input(path)
        if name in self._checksums and _checksum(path) != self._checksums[name]:
            raise InputError(f"its part '{name}' is not as it was written", MEND)
        return path


def fill_folder(model: Adapter, folder: Path) -> None:
    """Write the model into a folder that is being built."""
    writer = _Writer(folder)
    writer.model(model)
    content = {"format": "wfstadapt", "version": VERSION, "models": writer.records}
    parts = sorted((folder / _PARTS).iterdir())
    content["checksums"] = {part.name: _checksum(part) for part in parts if part.suffix in _SUMMED}
    text = json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False)
    (folder / MODEL_FILE).write_text(text + "\n", "utf-8")


def save_folder(model: Adapter, path: StrPath) -> None:
    """Write `model` and all that it is made of as the folder `path`, which `load_model` opens."""
    with open_folder(path) as folder:
        fill_folder(model, folder)


def _load(folder: Path, content: Any) -> Adapter:
    check_record(content, _Versioned)
    if content["version"] > VERSION:
        raise InputError(
            f"it has format version {content['version']}, and {VERSION} is the newest "
            "that this release reads",
            "Upgrade wfstadapt.",
        )
    check_record(content, _Folder)
    reader = _Reader(folder, content.get("checksums") or {})
    for record in content["models"]:
        reader.add(record)
    if not reader.models:
        raise ValueError("it lists no model")
    return reader.models[-1]


def verify_parts(path: StrPath) -> None:
    """Read each binary model of a folder whole, which using a large one does not."""
    for file in sorted(Path(path, _PARTS).glob("*.lm")):
        with open_source(file) as source:
            read_binary(source).verify()


def load_folder(path: StrPath) -> Adapter:
    folder = Path(path)
    with open_source(folder / MODEL_FILE) as source:
        text = source.read()
    with error_context(folder / MODEL_FILE):
        try:
            return _load(folder, json.loads(text))
        except json.JSONDecodeError as error:
            raise InputError(f"this is not JSON ({error.msg})", MEND, line=error.lineno) from None
        except KeyError as error:
            raise InputError(f"the folder is damaged: {error} is missing", MEND) from error
        except _DAMAGE_ERRORS as error:
            raise InputError(f"the folder is damaged: {error}", MEND) from error
