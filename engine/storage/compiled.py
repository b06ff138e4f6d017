"""Compiles plain functions with numba, and keeps the machine code in the cache, never in the install."""

import contextlib
import functools
import hashlib
import shutil
import threading
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.extending import register_jitable

from emberline.engine.storage.cache import cache_folder

# Nothing compiled allocates, so reference counting is off. Division by zero gives infinity, which the loop reports.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_VERSIONS_KEPT = 3
_lock = threading.Lock()
_compiled: dict[object, Any] = {}
_registered: set[FunctionType] = set()


def call_compiled(function: Callable[..., Any], *arguments: Any) -> Any:
    """Run the compiled form of `function`, without the interpreter lock. Its argument types must never change."""

    def build(cache: bool) -> Any:
        signature = tuple(numba.typeof(each) for each in arguments)
        return numba.njit(signature, cache=cache, nogil=True, **OPTIONS)(function)

    return compile_once(function, (), build)(*arguments)


def compile_once(function: Any, variant: object, build: Callable[[bool], Any]) -> Any:
    """What `build` compiles; it is told whether to use numba's cache."""
    with _lock:
        if (function, variant) not in _compiled:
            _register_callees(function)
            _, _, package, *_, module = function.__module__.split(".")
            folder = cache_folder() / "kernels" / package / _version(package) / f"{module}-{function.__name__}"
            try:
                _compiled[function, variant] = _through_cache(folder, build)
            except Exception:  # whatever is wrong with the cache only costs time; a fault in the code is raised again
                _compiled[function, variant] = build(False)
        return _compiled[function, variant]


def _register_callees(function: FunctionType) -> None:
    """Let compiled code call the plain functions of this package that `function` names."""
    for name in function.__code__.co_names:
        callee = function.__globals__.get(name)
        if (
            isinstance(callee, FunctionType)
            and callee.__module__.startswith("emberline.")
            and callee not in _registered
        ):
            _registered.add(callee)
            register_jitable(**OPTIONS)(callee)
            _register_callees(callee)


def _through_cache(folder: Path, build: Callable[[bool], Any]) -> Any:
    """Build with numba's cache in `folder`. numba runs what it finds there unchecked, so a checksum guards it."""
    seal = folder / "checksum"
    if not (seal.is_file() and seal.read_bytes() == _checksum(folder)):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        _prune(folder.parents[1])
    seal.touch()  # fails if the folder is unwritable, where numba would turn to one that we never invalidate
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        compiled = build(True)
    finally:
        config.CACHE_DIR = previous
    with contextlib.suppress(OSError):
        if (checksum := _checksum(folder)) != seal.read_bytes():
            seal.write_bytes(checksum)
    return compiled


def _checksum(folder: Path) -> bytes:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.rglob("*.nb[ic]")))).digest()


@functools.cache
def _version(package: str) -> str:
    """A digest of a sub-package's source. numba alone would miss a change in a function that another one calls."""
    sources = b"".join(path.read_bytes() for path in sorted((Path(__file__).parents[1] / package).rglob("*.py")))
    return hashlib.sha256(sources + numba.__version__.encode()).hexdigest()[:16]


def _prune(kernels: Path) -> None:
    for old in sorted(kernels.iterdir(), key=lambda path: -path.stat().st_mtime)[_VERSIONS_KEPT:]:
        shutil.rmtree(old, ignore_errors=True)
