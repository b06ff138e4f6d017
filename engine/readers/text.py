"""A file's bytes, and its text however it was saved."""

import codecs
import re
from pathlib import Path

from emberline.engine.errors import InputError
from emberline.engine.limits import MOST_UPLOAD_BYTES
from emberline.engine.readers.downloads import refuse_server_error

_LINE_END = re.compile(r"\r+\n|\r")


def read_bytes(path: str | Path) -> bytes:
    """The content of a file that exists, is not empty and is within the size limit."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        with path.open("rb") as file:
            # A pipe reports no size, so the read itself is bounded too.
            too_large = path.stat().st_size > MOST_UPLOAD_BYTES
            data = b"" if too_large else file.read(MOST_UPLOAD_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}.") from None
    if too_large or len(data) > MOST_UPLOAD_BYTES:
        raise InputError(f"{path.name} is larger than the limit of {MOST_UPLOAD_BYTES / 1e6:,.0f} MB for one file.")
    if not data:
        raise InputError(f"{path.name} is empty.")
    refuse_server_error(data, path.name)
    return data


def decode_text(data: bytes, name: str) -> str:
    """Text with `\\n` line endings, from UTF-8, UTF-16 or UTF-32, or else the Western Windows code page.

    A legacy code page cannot be told from its bytes. They all agree on digits and punctuation, so a wrong guess can
    misspell a name but cannot change a number.
    """
    if encoding := _wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            raise InputError(f"{name} is damaged or cut off: it is not valid {encoding[:6].upper()} text.") from None
    else:
        text = _narrow_text(data.replace(codecs.BOM_UTF8, b""))
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")  # padding, and the end-of-file mark of DOS
    if "\x00" in text:
        raise InputError(f"{name} is not a text file.")
    if not text.strip():
        raise InputError(f"{name} is empty.")
    return _LINE_END.sub("\n", text)


def _wide_encoding(data: bytes) -> str | None:
    """By the byte-order mark, or by the zero byte that UTF-16 puts beside each Latin character."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):  # first: one of these begins with UTF-16's mark
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _narrow_text(data: bytes) -> str:
    """Line by line where it is not all UTF-8, since a file edited on two machines can mix encodings."""
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return "".join(map(_line_text, data.splitlines(keepends=True)))


def _line_text(data: bytes) -> str:
    for encoding in ("utf-8", "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")
