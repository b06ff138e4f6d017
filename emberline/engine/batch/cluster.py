"""Batches on a Dask cluster. Its scheduler and workers need the same Emberline as this machine."""

import contextlib
import logging
import time
import uuid
from collections.abc import Callable, Generator, Sequence
from typing import Any

from emberline.engine.batch.task import Outcome, attempt, unexpected
from emberline.engine.errors import InputError, SolveError

CONNECT_S = 4.0
NO_WORKERS_S = 30.0  # long enough for a cluster to start or replace its workers


def run_on_cluster(
    function: Callable[[Any, Any], Any], packed: bytes, items: Sequence[Any], address: str
) -> Generator[Outcome[Any], None, None]:
    """Dask runs the items of a lost worker again elsewhere. Closing the client cancels what is left."""
    with _connect(address) as client:
        from distributed import wait

        name = f"emberline-{uuid.uuid4().hex}"
        # A task, not scattered data: the scheduler can make it again if the workers that hold it are lost.
        shared = client.submit(bytes, packed, key=f"{name}-shared")
        pending = {
            client.submit(attempt, function, shared, index, item, key=f"{name}-{index}", priority=-index): index
            for index, item in enumerate(items)
        }
        staffed_at = time.monotonic()
        while pending:
            with contextlib.suppress(Exception):  # a time-out; any other cause is found below
                wait(list(pending), timeout=1, return_when="FIRST_COMPLETED")
            done = [future for future in pending if future.done()]
            if client.status != "running" or any(future.cancelled() for future in done):
                raise SolveError(f"The connection to the Dask scheduler at {address} was lost.")
            if done or client.nthreads():
                staffed_at = time.monotonic()
            elif time.monotonic() - staffed_at > NO_WORKERS_S:
                raise SolveError(f"The Dask scheduler at {address} has had no workers for {NO_WORKERS_S:.0f} s.")
            for future in done:
                yield _outcome(future, pending.pop(future))


def _outcome(future: Any, index: int) -> Outcome[Any]:
    try:
        outcome: Outcome[Any] = future.result()
    except Exception as error:  # the item killed several workers, or they lack Emberline
        return unexpected(index, error)
    return outcome


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A Dask scheduler needs the cluster extra: pip install "emberline[cluster]".') from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # its tracebacks repeat our messages
    try:
        return Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, TimeoutError):
        raise InputError(f"No Dask scheduler answered at {address} within {CONNECT_S:.0f} s.") from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{address!r} is not a scheduler address such as tcp://HOST:8786 ({error}).") from None
