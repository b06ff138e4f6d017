"""Batches on this machine's cores. Every batch shares the same long-lived workers."""

import functools
import os
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any

from emberline.engine.batch.task import Outcome, attempt
from emberline.engine.batch.worker import GLANCE_S, attempt_apart
from emberline.engine.errors import InputError

MOST_WORKERS = 8  # by default; each holds the libraries and one case, some 300 MB
_threads = functools.cache(ThreadPoolExecutor)
_threads_lock = threading.Lock()


def worker_count() -> int:
    """`EMBERLINE_WORKERS` if it is set, else one per core. With 0, batches run in the calling process."""
    if text := os.environ.get("EMBERLINE_WORKERS", "").strip():
        if not (text.isdecimal() and len(text) <= 3):
            raise InputError(f"EMBERLINE_WORKERS must be a whole number from 0 to 999, not {text!r}.")
        return int(text)
    from loky import cpu_count

    return min(cpu_count(), MOST_WORKERS)


def run_locally(
    function: Callable[[Any, Any], Any], packed: bytes, items: Sequence[Any]
) -> Generator[Outcome[Any], None, None]:
    """Only a few items wait in the common queue at a time, so batches that run together take turns."""
    count = worker_count()
    if count == 0:
        yield from (attempt(function, packed, *each) for each in enumerate(items))
        return
    with _threads_lock:
        threads = _threads(count)
    cancelled = threading.Event()
    futures = (threads.submit(attempt_apart, function, packed, *each, cancelled) for each in enumerate(items))
    pending = set(islice(futures, count + 1))
    try:
        while pending:
            done, pending = wait(pending, GLANCE_S, FIRST_COMPLETED)  # on Windows, Ctrl-C cannot end an endless wait
            pending.update(islice(futures, len(done)))
            yield from (future.result() for future in done)
    finally:
        for future in pending:
            future.cancel()
        cancelled.set()
