"""How the library tells its user that something is wrong."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager

StrPath = str | os.PathLike[str]

logger = logging.getLogger("wfstadapt")


class InputError(Exception):
    """Input that cannot be used: where it is, what is wrong and how to fix it.

    `cause` says what is wrong and `mend` what to do about it. `path` and `line` (from 1) give the
    place, if known. All four are attributes, and the error's text joins them.
    """

    def __init__(
        self, cause: str, mend: str = "", *, path: StrPath | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, mend)
        self.cause = cause
        self.mend = mend
        self.path = path
        self.line = line

    def __str__(self) -> str:
        place = [os.fspath(self.path)] if self.path is not None else []
        if self.line:
            place.append(f"line {self.line}")
        prefix = ", ".join(place) + ": " if place else ""
        return f"{prefix}{self.cause}. {self.mend}".rstrip()


@contextmanager
def error_context(path: StrPath) -> Iterator[None]:
    """Name `path` in any InputError from the block that names no file itself."""
    try:
        yield
    except InputError as error:
        if error.path is None:
            error.path = path
        raise


def note(message: str) -> None:
    """Tell the user of something that was repaired, skipped or assumed."""
    logger.warning(message)
