"""Batches on a Dask cluster. Its scheduler and workers need the same Emberline as this machine."""

import asyncio
import contextlib
import logging
import re
import time
import uuid
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from emberline.engine.batch.task import Outcome, unexpected
from emberline.engine.batch.worker import attempt_apart
from emberline.engine.errors import InputError, SolveError

CONNECT_S = 4.0
NO_WORKERS_S = 30.0  # long enough for a cluster to start or replace its workers
_GLANCE_S = 0.05


def run_on_cluster(
    function: Callable[[Any, Any], Any], packed: bytes, items: Sequence[Any], address: str
) -> Generator[Outcome[Any], None, None]:
    """Dask runs the items of a lost worker again elsewhere. Closing the client cancels what is left."""
    with _connect(address.strip().rstrip("/")) as client:
        name = f"emberline-{uuid.uuid4().hex}"
        # A task, not scattered data: the scheduler can make it again if the workers that hold it are lost.
        shared = client.submit(bytes, packed, key=f"{name}-shared")
        pending = {
            client.submit(attempt_apart, function, shared, index, item, key=f"{name}-{index}", priority=-index): index
            for index, item in enumerate(items)
        }
        staffed_at = time.monotonic()
        while pending:
            if not (done := [future for future in pending if future.done()]):
                time.sleep(_GLANCE_S)
            if _has_workers(client, address):
                staffed_at = time.monotonic()
            elif time.monotonic() - staffed_at > NO_WORKERS_S:
                raise SolveError(f"The Dask scheduler at {address} has had no workers for {NO_WORKERS_S:.0f} s.")
            for future in done:
                yield _outcome(future, pending.pop(future))


def _has_workers(client: Any, address: str) -> bool:
    with contextlib.suppress(Exception):  # however it shows, the scheduler no longer answers
        if client.status == "running":
            return bool(client.nthreads())
    raise SolveError(f"The connection to the Dask scheduler at {address} was lost.")


def _outcome(future: Any, index: int) -> Outcome[Any]:
    try:
        outcome: Outcome[Any] = future.result()
    except Exception as error:  # the workers lack Emberline, or several were lost while they held the item
        return unexpected(index, error)
    return outcome


def _connect(address: str) -> Any:
    if not (match := re.fullmatch(r"(\w+://)?[^\s/]+:(\d{1,5})", address)) or int(match[2]) > 65535:
        raise InputError(f"'{address}' is not a scheduler address, such as tcp://HOST:8786.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A Dask scheduler needs the cluster extra: pip install "emberline[cluster]".') from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # its tracebacks repeat our messages
    try:
        with ThreadPoolExecutor(1) as thread:  # the caller, such as a notebook, may have an event loop running
            thread.submit(asyncio.run, asyncio.wait_for(_greet(address), CONNECT_S)).result()
        return Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, TimeoutError):
        raise InputError(f"No Dask scheduler answered at {address} within {CONNECT_S:.0f} s.") from None
    except Exception as error:  # an unknown scheme, missing certificates, or another kind of server
        raise InputError(f"Cannot use the Dask scheduler at {address}: {error}") from None


async def _greet(address: str) -> None:
    """Dask's own time-out does not cover a server that accepts the connection and then says nothing."""
    from distributed.comm import connect

    await (await connect(address, timeout=CONNECT_S)).close()
