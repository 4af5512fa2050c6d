"""gzip output, deflated on all threads."""

import io
import struct
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from types import TracebackType
from typing import IO, Any

from isal import isal_zlib

from wfstadapt import parallel

# Blocks of a fixed size make the file the same for any number of threads.
_BLOCK_BYTES = 1 << 20
_LEVEL = 2
# No name and no time, so equal content gives equal files.
_HEADER = b"\x1f\x8b\x08\0\0\0\0\0\0\xff"
_EMPTY_LAST_BLOCK = b"\x03\0"


def _deflate(block: bytearray) -> bytes:
    """Deflate data that ends on a byte and refers to nothing before it, so pieces can be joined."""
    packer = isal_zlib.compressobj(_LEVEL, isal_zlib.DEFLATED, -isal_zlib.MAX_WBITS)
    return packer.compress(block) + packer.flush(isal_zlib.Z_SYNC_FLUSH)


class GzipWriter(io.BufferedIOBase):
    """Writes one gzip member, which gets its end only if the `with` block ends well."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._threads = parallel.jobs()
        self._pool = ThreadPoolExecutor(self._threads)
        self._pending: deque[Future[bytes]] = deque()
        self._block = bytearray()
        self._checksum = 0
        self._size = 0
        file.write(_HEADER)

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._size

    def write(self, buffer: Any) -> int:
        view = memoryview(buffer)
        size = view.nbytes
        rest = view.cast("B") if size else memoryview(b"")
        while len(rest) >= (room := _BLOCK_BYTES - len(self._block)):
            self._block += rest[:room]
            rest = rest[room:]
            self._send_block(may_wait=2 * self._threads if self._threads > 1 else 0)
        self._block += rest
        self._size += size
        return size

    def _send_block(self, may_wait: int) -> None:
        """Start on the block at hand, and write out all but the last `may_wait` blocks."""
        block, self._block = self._block, bytearray()
        self._checksum = isal_zlib.crc32(block, self._checksum)
        if may_wait:
            self._pending.append(self._pool.submit(_deflate, block))
        while len(self._pending) > may_wait:
            self._file.write(self._pending.popleft().result())
        if block and not may_wait:
            self._file.write(_deflate(block))

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        try:
            if kind is None:
                self._send_block(may_wait=0)
                trailer = struct.pack("<II", self._checksum, self._size & 0xFFFFFFFF)
                self._file.write(_EMPTY_LAST_BLOCK + trailer)
        finally:
            self._pool.shutdown(cancel_futures=True)
            self.close()
