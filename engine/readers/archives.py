"""Zip and gzip files, opened only within the limit on unpacked size."""

import gzip
import io
import zipfile
import zlib
from pathlib import PurePosixPath

from emberline.engine.errors import InputError
from emberline.engine.limits import MOST_UNPACKED_BYTES, MOST_UPLOAD_BYTES

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


class Archive:
    """A zip file in memory. `zipfile` never yields more than a member declares, so the declared sizes bound it."""

    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGE:
            raise InputError(f"{name} is damaged or cut off: it cannot be unpacked.") from None
        if sum(each.file_size for each in self._zip.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(f"{name} unpacks to more than the limit of {MOST_UNPACKED_BYTES / 1e6:,.0f} MB.")

    def members(self, *endings: str) -> list[str]:
        """The files whose names end so, in any case, without the hidden copies that macOS adds."""
        names = sorted(each for each in self._zip.namelist() if each.lower().endswith(endings))
        return [each for each in names if not PurePosixPath(each).name.startswith("._")]

    def size(self, member: str) -> int:
        """A member's unpacked size, in bytes."""
        return self._zip.getinfo(member).file_size

    def read(self, member: str) -> bytes:
        """A member's content. One that is damaged or has a password is an `InputError`."""
        if self._zip.getinfo(member).flag_bits & 1:
            raise InputError(f"{self.name} is protected by a password. Save it without one.")
        try:
            with self._zip.open(member) as file:
                return file.read(self.size(member))
        except _DAMAGE:
            raise InputError(f"{self.name} is damaged or cut off: {member} cannot be unpacked.") from None


def gunzipped(data: bytes, name: str) -> bytes:
    """The content of a gzip file, which counts as the file itself; any other data as it is."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_UPLOAD_BYTES + 1)
    except _DAMAGE:
        raise InputError(f"{name} is damaged or cut off: it cannot be unpacked.") from None
    if len(content) > MOST_UPLOAD_BYTES:
        raise InputError(f"{name} unpacks to more than the limit of {MOST_UPLOAD_BYTES / 1e6:,.0f} MB for one file.")
    return content
