"""Which files of a folder are the acoustic model, the dictionary and the language model.

Publishers name them as they like, and put them side by side or in folders such as `etc`.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from wfstadapt.errors import InputError, note
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.messages import listing
from wfstadapt.formats.ngram.sphinx import is_sphinx

_LEVELS = ("", "*/", "*/*/")
_ACOUSTIC_FILES = ("mdef", "means", "variances", "transition_matrices")
_MODEL_NAMES = (".lm", ".arpa", ".dmp", ".bin", "language")
# A model of phones, and the dictionary of noises, lie beside those of words.
_NOT_WORDS = re.compile(r"noisedict|filler|(?<![a-z])phones?(?![a-z])", re.IGNORECASE)
_HEAD_BYTES = 4096


def _matches(folder: Path, pattern: str) -> Iterator[Path]:
    for level in _LEVELS:
        for path in sorted(folder.glob(level + pattern)):
            is_hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
            if not is_hidden and path.is_file():
                yield path


def acoustic_models(folder: Path) -> list[Path]:
    return [path.parent for path in _matches(folder, "mdef")]


def is_binary_model(path: Path) -> bool:
    with overlap.watching(False), open_source(path) as source:
        return is_sphinx(source)


def _is_model(path: Path) -> bool:
    if not any(part in path.name.lower() for part in _MODEL_NAMES):
        return False
    with suppress(InputError), overlap.watching(False), open_source(path) as source:
        return is_sphinx(source) or b"\\data\\" in source.peek(_HEAD_BYTES)
    return False


def _is_dictionary(path: Path) -> bool:
    return path.suffix.lower() == ".dic" or "dict" in path.name.lower()


def _largest_first(paths: list[Path]) -> list[Path]:
    return sorted(paths, key=lambda path: -path.stat().st_size)


@dataclass(frozen=True)
class Layout:
    acoustic: Path
    dictionary: Path
    models: list[Path]
    """The language model, and any copies of it in other formats."""
    unused: list[Path]
    """Other dictionaries and language models."""


def _acoustic_model(folder: Path) -> Path:
    first, *others = found = acoustic_models(folder)
    if any(other.parent != first.parent for other in others):
        names = listing(str(path.relative_to(folder)) for path in found)
        raise InputError(f"this folder has several recognisers: {names}", "Name the one's folder.")
    lacking = [name for name in _ACOUSTIC_FILES if not (first / name).is_file()]
    if not any((first / name).is_file() for name in ("sendump", "mixture_weights")):
        lacking.append("sendump or mixture_weights")
    if lacking:
        cause = f"this PocketSphinx acoustic model lacks {listing(lacking)}"
        raise InputError(cause, "Unpack it again.", path=first)
    if others:
        note(f"{folder} has {len(found)} acoustic models, of which {first.name} is used")
    return first


def find_layout(folder: Path) -> Layout:
    acoustic = _acoustic_model(folder)
    files = [path for path in _matches(folder, "*") if not _NOT_WORDS.search(path.name)]
    models = _largest_first([path for path in files if _is_model(path)])
    dictionaries = _largest_first([p for p in files if _is_dictionary(p) and p not in models])
    if not (models and dictionaries):
        lacking = ["a dictionary (.dict or .dic)"] * (not dictionaries)
        lacking += ["a language model (.lm.bin or ARPA)"] * (not models)
        above = "Name the folder above it, if that has them. " * (acoustic == folder)
        raise InputError(
            f"this is a PocketSphinx acoustic model, and it lacks {' and '.join(lacking)}",
            f"{above}The three parts belong in one folder.",
        )
    stem = models[0].name.removesuffix(".gz").removesuffix(".bin")
    same = [path for path in models if path.name.removesuffix(".gz").removesuffix(".bin") == stem]
    if unused := [*dictionaries[1:], *(path for path in models if path not in same)]:
        note(
            f"{folder}: {dictionaries[0].name} and {models[0].name} are used, as the largest, "
            f"and not {listing(path.name for path in unused)}"
        )
    # The binary one loads soonest.
    same.sort(key=lambda path: not is_binary_model(path))
    return Layout(acoustic, dictionaries[0], same, unused)
