"""ZIP and tar archives, unpacked in memory and within limits. DOCX and EPUB are ZIP files too."""

import io
import tarfile
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree

from wfstadapt.errors import InputError
from wfstadapt.formats.io.source import Source

MAX_BYTES = 256 << 20
MAX_MEMBERS = 10_000
MAX_NESTING = 2


class Allowance:
    """What one file may still unpack to, the archives inside it included."""

    def __init__(self) -> None:
        self._bytes, self._members = MAX_BYTES, MAX_MEMBERS

    @property
    def is_spent(self) -> bool:
        return min(self._bytes, self._members) < 0

    def read(self, stream: IO[bytes] | Source) -> bytes:
        content = b"" if self.is_spent else stream.read(self._bytes + 1)
        self._bytes -= len(content)
        self._members -= 1
        if self.is_spent:
            raise InputError(
                f"it holds more than {MAX_BYTES >> 20} MB or {MAX_MEMBERS} files",
                "Unpack it, or split it.",
            )
        return content


class Zip:
    def __init__(self, content: bytes, allowance: Allowance) -> None:
        self._zip, self._allowance = zipfile.ZipFile(io.BytesIO(content)), allowance
        self.names = sorted({name for name in self._zip.namelist() if not name.endswith("/")})

    def read(self, name: str) -> bytes:
        member = self._zip.getinfo(name)
        if member.flag_bits & 1:
            raise InputError("it needs a password", "Unpack it first.")
        # zipfile unpacks the other methods with no bound on their size.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("it is packed by an unusual method", "Unpack it first.")
        with self._zip.open(member) as stream:
            return self._allowance.read(stream)

    def xml(self, name: str) -> ElementTree.Element:
        content = self.read(name)
        if b"<!ENTITY" in content.replace(b"\0", b""):
            raise InputError(f"{name} defines XML entities", "Save the document again.")
        return ElementTree.fromstring(content)


def tar_members(content: bytes, allowance: Allowance) -> Iterator[tuple[str, bytes]]:
    with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
        for member in sorted(archive, key=lambda member: member.name):
            if member.isfile() and (stream := archive.extractfile(member)):
                yield member.name.removeprefix("./"), allowance.read(stream)
