"""Visitors' files. A what-if names them by reference, and a reference opens only for the visitor who gave the file."""

import hashlib
import re
import shutil
import tempfile
import threading
from collections import OrderedDict
from pathlib import Path

from emberline import engine
from emberline.engine.inputs.session import name_of

MOST_BYTES_KEPT = 2_000_000_000
MOST_FILES_KEPT = 2_000
MOST_BYTES_EACH = 1_200_000_000  # the largest session, packed and unpacked. Beyond it a visitor loses their own oldest
MOST_FILES_EACH = 200

_lock = threading.Lock()
_uploaded: OrderedDict[tuple[str, str], tuple[Path, int]] = OrderedDict()  # by visitor and reference, oldest use first
_published: dict[str, Path] = {}
_copies: list[Path] = []  # the published files that are ours to delete


def save(visitor: str, filename: str, content: bytes) -> str:
    """Keep a file until the server stops, or until newer ones need its room. Returns its reference."""
    reference = _reference(filename, content)
    with _lock:
        if (visitor, reference) not in _uploaded:
            _uploaded[visitor, reference] = _stored(name_of(reference), content), len(content)
        _uploaded.move_to_end((visitor, reference))
        own = [key for key in _uploaded if key[0] == visitor]
        while len(own) > MOST_FILES_EACH or sum(_uploaded[key][1] for key in own) > MOST_BYTES_EACH:
            _drop(own.pop(0))
        while len(_uploaded) > MOST_FILES_KEPT or sum(size for _, size in _uploaded.values()) > MOST_BYTES_KEPT:
            _drop(next(iter(_uploaded)))
    return reference


def publish(role: str, file: Path) -> str:
    """Open a file from the command line to every visitor. Returns its reference."""
    reference = f"{role}-{_safe_name(file.name)}"
    _published[reference] = file.resolve()
    return reference


def publish_copy(filename: str, content: bytes) -> str:
    """Likewise for a file out of a session."""
    reference = _reference(filename, content)
    _published[reference] = _stored(name_of(reference), content)
    _copies.append(_published[reference])
    return reference


def path(visitor: str, reference: str) -> Path:
    if reference in _published:
        return _published[reference]
    with _lock:
        if (visitor, reference) not in _uploaded:
            raise engine.InputError(
                f"This address needs the file {name_of(reference)}, which this browser has not given to the server "
                "since it started. Load the file again, or open a saved session."
            )
        _uploaded.move_to_end((visitor, reference))
        return _uploaded[visitor, reference][0]


def delete_all() -> None:
    with _lock:
        while _uploaded:
            _drop(next(iter(_uploaded)))
        while _copies:
            shutil.rmtree(_copies.pop().parent, ignore_errors=True)


def _drop(key: tuple[str, str]) -> None:
    shutil.rmtree(_uploaded.pop(key)[0].parent, ignore_errors=True)


def _reference(filename: str, content: bytes) -> str:
    return f"{hashlib.sha256(content).hexdigest()[:20]}-{_safe_name(filename)}"


def _stored(name: str, content: bytes) -> Path:
    file = Path(tempfile.mkdtemp(prefix="emberline-")) / name
    try:
        file.write_bytes(content)
    except OSError as error:
        shutil.rmtree(file.parent, ignore_errors=True)
        raise engine.InputError(f"The server could not store {name}: {error.strerror}.") from None
    return file


def _safe_name(filename: str) -> str:
    """The readers go by a file's ending and quote its name, so both are kept as far as any file system allows."""
    last_part = re.split(r"[/\\]", filename)[-1]
    return re.sub(r"[^\w .()+=-]", "_", last_part)[-60:].strip(" .") or "upload"
