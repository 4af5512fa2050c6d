"""Kaldi's table specifiers, such as `ark,t:-` and `scp:lat.scp`. A plain name is an archive."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from wfstadapt.errors import InputError, StrPath

# Most of the reading options only speed up Kaldi's look-ups by key.
_KALDI_READING = ("b", "t", "o", "no", "p", "np", "s", "ns", "cs", "ncs", "bg")
_KALDI_WRITING = ("b", "t", "f", "nf", "p")
_READING = {"ark": _KALDI_READING, "scp": _KALDI_READING, "slf": ()}
_WRITING = {
    "ark": _KALDI_WRITING,
    "scp": _KALDI_WRITING,
    "ark,scp": _KALDI_WRITING,
    "slf": ("gz", "nodes", "log10", "f"),
}
_PREFIXED = re.compile(r"([a-z][a-z0-9, ]*):(.*)", re.DOTALL)


@dataclass(frozen=True)
class Specifier:
    kind: str
    """`ark`, `scp`, `ark,scp`, `slf`, or empty for a plain name."""
    name: str
    """A path, `-` or a command."""
    options: tuple[str, ...] = ()

    def _is_on(self, on: str, off: str) -> bool:
        return [option for option in self.options if option in (on, off)][-1:] == [on]

    @property
    def text(self) -> bool:
        return self._is_on("t", "b")

    @property
    def flush(self) -> bool:
        return self._is_on("f", "nf")

    @property
    def permissive(self) -> bool:
        return self._is_on("p", "np")


def _parse(specifier: StrPath, allowed: Mapping[str, tuple[str, ...]]) -> Specifier:
    whole = os.fspath(specifier)
    prefixed = _PREFIXED.fullmatch(whole) if isinstance(specifier, str) else None
    words = prefixed[1].replace(",", " ").split() if prefixed else []
    kind = ",".join(word for word in words if word in allowed)
    if prefixed is None or (not kind and (not _is_misspelt(words) or Path(whole).exists())):
        return Specifier("", whole)
    if kind not in allowed:
        raise InputError(
            f"'{prefixed[1]}:' is not a specifier that can stand here",
            f"Use {' or '.join(f'{kind}:' for kind in allowed)}; write ./ before a file name "
            "that has a colon.",
            path=whole,
        )
    options = tuple(word for word in words if word not in allowed)
    if wrong := [option for option in options if option not in allowed[kind]]:
        raise InputError(
            f"'{wrong[0]}' is not an option of {kind}: here",
            f"It takes {', '.join(allowed[kind]) or 'none'}.",
            path=whole,
        )
    if not prefixed[2].strip():
        raise InputError("no name follows the colon", "Give a file, or -.", path=whole)
    return Specifier(kind, prefixed[2], options)


def _is_misspelt(words: list[str]) -> bool:
    """Whether a prefix with no kind, such as `akr,t:` or `t:`, was meant as a specifier."""
    return all(len(word) <= 4 and word.isalpha() for word in words)


def parse_rspecifier(rspecifier: StrPath) -> Specifier:
    return _parse(rspecifier, _READING)


def parse_wspecifier(wspecifier: StrPath) -> Specifier:
    return _parse(wspecifier, _WRITING)
