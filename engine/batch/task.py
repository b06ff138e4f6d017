"""One item's work and its outcome, the same wherever it runs."""

import functools
import logging
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from emberline.engine.errors import EmberlineError

R = TypeVar("R")


@dataclass(frozen=True)
class Outcome(Generic[R]):
    """The result for the item at `index`, or the reason why there is none."""

    index: int
    result: R | None = None
    failure: str | None = None


def attempt(function: Callable[[Any, Any], R], packed: bytes, index: int, item: Any) -> Outcome[R]:
    """Call `function(shared, item)`. `packed` is `shared` as `run_batch` pickled it, never anything a user supplied."""
    try:
        return Outcome(index, function(_unpacked(packed), item))
    except EmberlineError as error:
        return Outcome(index, failure=str(error))
    except Exception as error:
        logging.getLogger(__name__).debug("Item %d failed", index, exc_info=True)
        return unexpected(index, error)


def unexpected(index: int, error: BaseException) -> Outcome[Any]:
    return Outcome(index, failure=f"The calculation failed unexpectedly ({type(error).__name__}: {error}).")


@functools.lru_cache(maxsize=2)
def _unpacked(packed: bytes) -> Any:
    """Items of one batch get the same object, so what it caches is built once per worker."""
    return pickle.loads(packed)
