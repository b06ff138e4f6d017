"""The one entry to batch work."""

import pickle
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from typing import TypeVar

from emberline.engine.batch.cluster import run_on_cluster
from emberline.engine.batch.local import run_locally
from emberline.engine.batch.task import Outcome
from emberline.engine.errors import SolveError
from emberline.engine.progress import Progress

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


def run_each(
    function: Callable[[S, T], R], shared: S, items: Sequence[T], failed: Callable[[T, str], R], scheduler: str | None
) -> Generator[R, None, None]:
    """For work that goes on without some results. `failed(item, why)` stands in for each of those."""
    with closing(run_batch(function, shared, items, scheduler=scheduler)) as outcomes:
        for outcome in outcomes:
            yield outcome.result or failed(items[outcome.index], str(outcome.failure))


def run_all(
    function: Callable[[S, T], R],
    shared: S,
    items: Mapping[int, T],
    noun: str,
    progress: Progress,
    scheduler: str | None,
) -> dict[int, R]:
    """For work that needs every result, by its item's number. Raises `SolveError` if one has none."""
    numbers, found = list(items), dict[int, R]()
    progress(0.0, f"{noun.capitalize()}s done: 0 of {len(items)}")
    with closing(run_batch(function, shared, items.values(), scheduler=scheduler)) as outcomes:
        for outcome in outcomes:
            if outcome.result is None:
                raise SolveError(f"{noun.capitalize()} {numbers[outcome.index]} has no result. {outcome.failure}")
            found[numbers[outcome.index]] = outcome.result
            progress(len(found) / len(items), f"{noun.capitalize()}s done: {len(found)} of {len(items)}")
    return dict(sorted(found.items()))
