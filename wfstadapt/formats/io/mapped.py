"""A whole file as one array of bytes, mapped where it can be."""

import os
from contextlib import suppress

import numpy as np

from wfstadapt._native import mapping
from wfstadapt.arrays import Bytes
from wfstadapt.formats.io.source import Source


def whole_file(source: Source) -> Bytes:
    """Read-only. Nothing may have been read from the source yet. It keeps no file open."""
    if source.plain_file is not None:
        # Some file systems cannot map, and none maps an empty file.
        with suppress(OSError), source.plain_file.open("rb", buffering=0) as file:
            return mapping.map_file(file.fileno(), os.fstat(file.fileno()).st_size)
    data = bytearray()
    for block in source.blocks():
        data += block
    result = np.frombuffer(data, np.uint8)
    result.flags.writeable = False
    return result
