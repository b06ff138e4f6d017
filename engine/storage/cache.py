"""Results kept on disk by their inputs. A cache that is missing, damaged or unwritable only costs time."""

import contextlib
import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import platformdirs

from emberline.engine.storage.atomic import write_atomically
from emberline.engine.storage.codec import decode, encode, fingerprint

T = TypeVar("T")
MOST_BYTES = 500_000_000


def cache_folder() -> Path:
    """`EMBERLINE_CACHE` if it is set, else the user's cache folder."""
    return Path(os.environ.get("EMBERLINE_CACHE") or platformdirs.user_cache_dir("emberline", appauthor=False))


@functools.cache
def code_version() -> str:
    """A digest of the engine's source and tables, so that a changed engine never reads an older one's results."""
    root = Path(__file__).parents[1]
    digest = hashlib.sha256()
    for path in sorted(root.rglob("*")):
        if path.suffix in (".py", ".csv", ".json", ".gz") and path.parent.name not in ("inputs", "records"):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def cached(
    kind: str,
    inputs: object,
    compute: Callable[[], T],
    known: dict[str, object] | None = None,
    answered: Callable[[T], bool] = lambda result: True,
) -> T:
    """The stored result for these inputs, or `compute()`, stored. `known` names inputs that the result refers to.

    A result that is not `answered` is not stored, so the next call tries again.
    """
    path = cache_folder() / "results" / f"{kind}-{fingerprint(code_version(), inputs)}.zip"
    with contextlib.suppress(Exception):  # whatever is wrong with the file, computing again mends it
        stored: T = decode(path.read_bytes(), known)
        with contextlib.suppress(OSError):
            path.touch()
        return stored
    if not answered(result := compute()):
        return result
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, encode(result, known))
        _evict(path.parent)
    return result


def _evict(folder: Path) -> None:
    """Delete the least recently used results beyond `MOST_BYTES`."""
    files = sorted(((path.stat(), path) for path in folder.iterdir()), key=lambda each: -each[0].st_mtime)
    kept = 0
    for status, path in files:
        kept += status.st_size
        if kept > MOST_BYTES:
            path.unlink(missing_ok=True)
