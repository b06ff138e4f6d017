"""Visitors' files. A what-if names them by reference, and a reference opens only for the visitor who gave the file."""

import hashlib
import re
import shutil
import tempfile
import threading
from collections import OrderedDict
from pathlib import Path

from emberline import engine

MOST_BYTES_KEPT = 2_000_000_000
MOST_FILES_KEPT = 2_000

_lock = threading.Lock()
_uploaded: OrderedDict[tuple[str, str], tuple[Path, int]] = OrderedDict()  # by visitor and reference, oldest use first
_published: dict[str, Path] = {}


def save(visitor: str, filename: str, content: bytes) -> str:
    """Keep a file until the server stops, or until newer ones need its room. Returns its reference."""
    name = _safe_name(filename)
    reference = f"{hashlib.sha256(content).hexdigest()[:20]}-{name}"
    with _lock:
        if (visitor, reference) not in _uploaded:
            file = Path(tempfile.mkdtemp(prefix="emberline-")) / name
            try:
                file.write_bytes(content)
            except OSError as error:
                shutil.rmtree(file.parent, ignore_errors=True)
                raise engine.InputError(f"The server could not store {name}: {error.strerror}.") from None
            _uploaded[visitor, reference] = file, len(content)
        _uploaded.move_to_end((visitor, reference))
        while len(_uploaded) > MOST_FILES_KEPT or sum(size for _, size in _uploaded.values()) > MOST_BYTES_KEPT:
            _drop_oldest()
    return reference


def publish(role: str, file: Path) -> str:
    """Open a file from the command line to every visitor. Returns its reference."""
    reference = f"{role}-{_safe_name(file.name)}"
    _published[reference] = file.resolve()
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


def name_of(reference: str) -> str:
    return reference.partition("-")[2] or reference


def delete_all() -> None:
    with _lock:
        while _uploaded:
            _drop_oldest()


def _drop_oldest() -> None:
    file, _ = _uploaded.popitem(last=False)[1]
    shutil.rmtree(file.parent, ignore_errors=True)


def _safe_name(filename: str) -> str:
    """The readers go by a file's ending and quote its name, so both are kept as far as any file system allows."""
    last_part = re.split(r"[/\\]", filename)[-1]
    return re.sub(r"[^\w .()+=-]", "_", last_part)[-60:].strip(" .") or "upload"
