"""The tokens, numbers and vectors that Kaldi's models and trees are made of, binary or text."""

import re
import struct

import numpy as np

from wfstadapt.errors import InputError
from wfstadapt.formats.io.source import Source

_TOKEN = re.compile(rb"\s*(\S{1,64})(?:\s|\Z)")
_INTEGER = re.compile("-?[0-9]{1,10}")
_INTEGERS = {b"\x04": "<i", b"\xfc": "<I"}
_REALS = {b"\x04": "<f", b"\x08": "<d"}


class ObjectReader:
    """Reads one value after another. `kind` is what messages call the file, such as "tree"."""

    def __init__(self, source: Source, kind: str, opening: str, mend: str) -> None:
        """The file must begin with the token `opening`; `mend` says what to do if not."""
        self._kind = kind
        self._data = source.read()
        self.binary = self._data.startswith(b"\0B")
        self._at = 2 if self.binary else 3 * self._data.startswith(b"\xef\xbb\xbf")
        first = _TOKEN.match(self._data, self._at)
        if not first or first[1] != opening.encode():
            cause = f"this is not a Kaldi {kind}" if self._data else "the file is empty"
            raise InputError(cause, mend)
        self._at = first.end()

    def damaged(self, how: str) -> InputError:
        line = None if self.binary else self._data.count(b"\n", 0, self._at - 1) + 1
        cause = f"the {self._kind} is damaged: {how}"
        return InputError(cause, "Copy or make it again.", line=line)

    def _take(self, size: int) -> bytes:
        if not 0 <= size <= len(self._data) - self._at:
            raise self.damaged("it is cut short")
        self._at += size
        return self._data[self._at - size : self._at]

    def token(self, *allowed: str) -> str:
        """The next token, which must be one of `allowed` if any are given."""
        found = _TOKEN.match(self._data, self._at)
        if not found:
            at_end = not self._data[self._at :].strip()
            raise self.damaged("it is cut short" if at_end else "a token is too long")
        self._at = found.end()
        token = found[1].decode("latin-1")
        if allowed and token not in allowed:
            raise self.damaged(f"{token!a} stands where {' or '.join(allowed)} should")
        return token

    def _binary_number(self, layouts: dict[bytes, str]) -> float:
        layout = layouts.get(self._take(1))
        if layout is None:
            raise self.damaged("a number is missing")
        number: float = struct.unpack(layout, self._take(struct.calcsize(layout)))[0]
        return number

    def _as_integer(self, token: str) -> int:
        if not _INTEGER.fullmatch(token) or abs(int(token)) >= 1 << 31:
            raise self.damaged(f"{token!a} stands where a whole number should")
        return int(token)

    def _as_real(self, token: str) -> float:
        try:
            return float(token)
        except ValueError:
            raise self.damaged(f"{token!a} stands where a number should") from None

    def integer(self) -> int:
        return self._as_integer(
            str(self._binary_number(_INTEGERS)) if self.binary else self.token()
        )

    def real(self) -> float:
        return self._binary_number(_REALS) if self.binary else self._as_real(self.token())

    def integers_until(self, closing: str) -> list[int]:
        """In a text file."""
        return [self._as_integer(token) for token in iter(self.token, closing)]

    def integers(self) -> list[int]:
        if not self.binary:
            self.token("[")
            return self.integers_until("]")
        values: list[int] = np.frombuffer(self._take(4 * self.integer()), "<i4").tolist()
        return values

    def reals(self) -> list[float]:
        if not self.binary:
            self.token("[")
            return [self._as_real(token) for token in iter(self.token, "]")]
        size = 4 if self.token("FV", "DV") == "FV" else 8
        values: list[float] = np.frombuffer(self._take(size * self.integer()), f"<f{size}").tolist()
        return values
