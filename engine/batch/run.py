"""The one entry to batch work."""

import pickle
from collections.abc import Callable, Generator, Iterable
from typing import TypeVar

from emberline.engine.batch.cluster import run_on_cluster
from emberline.engine.batch.local import run_locally
from emberline.engine.batch.task import Outcome

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")


def run_batch(
    function: Callable[[S, T], R], shared: S, items: Iterable[T], *, scheduler: str | None = None
) -> Generator[Outcome[R], None, None]:
    """Yield the outcome of `function(shared, item)` for each item, as they arrive. Closing this cancels the rest.

    `function` must be importable from a module. `shared` is unpickled once per worker, so a `cached_property` on it
    holds whatever is costly to build. An item that raises or kills its worker fails alone, and the rest go on.
    """
    packed, listed = pickle.dumps(shared), list(items)
    if scheduler is None:
        return run_locally(function, packed, listed)
    return run_on_cluster(function, packed, listed, scheduler)
