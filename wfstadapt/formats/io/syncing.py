"""Getting an output onto the disk, so that a crash cannot leave an empty file under its name."""

import errno
import os
from pathlib import Path

# Each fsync waits for the disk, so more files than this are flushed with their file system.
_MOST_ONE_BY_ONE = 64
# Not every file system can do it, nor can every file be opened for it.
_CANNOT_SYNC = (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EACCES, errno.ENOENT, errno.EBADF)


def _sync_file_system(descriptor: int) -> bool:
    import ctypes

    syncfs = getattr(ctypes.CDLL(None), "syncfs", None)
    return syncfs is not None and syncfs(descriptor) == 0


def sync(path: Path, whole_file_system: bool = False) -> bool:
    """Flush a file, or a folder's list of names. False if that cannot be done here."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            if whole_file_system:
                return _sync_file_system(descriptor)
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise
        return False
    return True


def sync_tree(path: Path) -> None:
    """Flush a file, or a folder with all that is in it."""
    inside = [entry for entry in path.rglob("*") if not entry.is_symlink()] if path.is_dir() else []
    if len(inside) <= _MOST_ONE_BY_ONE or not sync(path, whole_file_system=True):
        for entry in (*inside, path):
            sync(entry)
