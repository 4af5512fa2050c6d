"""Outputs under their temporary names, and the moment at which they take their own."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from wfstadapt._native import watchdog
from wfstadapt.errors import InputError
from wfstadapt.formats.io.syncing import sync, sync_tree


@dataclass
class _Group:
    cleanup: ExitStack
    temporaries: dict[Path, Path] = field(default_factory=dict)
    """For each output of the group."""
    renames: list[Callable[[], None]] = field(default_factory=list)

    def rename(self) -> None:
        for rename in self.renames:
            rename()


_group: _Group | None = None
_temporaries: set[Path] = set()


def temporary_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:50]}.{os.urandom(4).hex()}.tmp")


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()
    _temporaries.discard(path)
    watchdog.discard(bytes(path))


@contextmanager
def atomic_group() -> Iterator[None]:
    """The files and folders written in the block take their names when it ends well, or none does.

    Until then they cannot be read back. A folder must be opened before any file that lies in it.
    """
    global _group
    if _group is not None:
        yield
        return
    with ExitStack() as cleanup:
        _group = group = _Group(cleanup)
        try:
            yield
        except BrokenPipeError:
            # `| head` is no failure, so what is finished by now counts.
            group.rename()
            raise
        finally:
            _group = None
        group.rename()


def place_of(target: Path) -> Path:
    """Where `target` is for now: a folder of the group holds it under the temporary name."""
    temporaries = _group.temporaries if _group else {}
    if target in temporaries:
        raise InputError("two outputs have this name", "Give each its own.", path=target)
    folder = next((folder for folder in target.parents if folder in temporaries), None)
    return target if folder is None else temporaries[folder] / target.relative_to(folder)


@contextmanager
def atomic_write(target: Path, rename: Callable[[Path], None]) -> Iterator[Path]:
    """Yield a free name beside `target`. If the block ends well, `rename` gets it."""
    group, temporary = _group, temporary_beside(target)
    if is_part := not _temporaries.isdisjoint(target.parents):
        group = None  # It waits with the folder that it is in, and is flushed with it.

    def finish() -> None:
        rename(temporary)
        if not is_part:
            with suppress(OSError):
                sync(target.parent)

    _temporaries.add(temporary)
    watchdog.add(bytes(temporary))
    with ExitStack() as cleanup:
        cleanup.callback(_remove, temporary)
        if group:
            group.temporaries[target] = temporary
        yield temporary
        try:
            if not is_part:
                sync_tree(temporary)
        except OSError as error:
            cause = f"it cannot be written ({error.strerror})"
            raise InputError(cause, "Check the disk and its free space.", path=target) from error
        if group:
            group.renames.append(finish)
            group.cleanup.push(cleanup.pop_all())
        else:
            finish()
