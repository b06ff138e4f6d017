"""Compiling with numba, cached beside the results instead of inside the install."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from emberline.engine.storage.cache import cache_folder

F = TypeVar("F", bound=Callable[..., Any])


class _ForgivingCache(FunctionCache):
    """numba's own cache raises on a damaged file or a full disk. Compiling again is always an answer."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)


def compiled(function: F) -> F:
    """Compile on first call, without the GIL."""
    dispatcher: Any = numba.njit(nogil=True)(function)
    numba.config.CACHE_DIR = str(cache_folder() / "compiled")  # type: ignore[attr-defined]
    with contextlib.suppress(RuntimeError, OSError):  # no folder can be written
        dispatcher._cache = _ForgivingCache(function)
    return cast(F, dispatcher)
