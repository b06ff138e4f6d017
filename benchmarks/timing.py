"""What the benchmarks share: the clock, the result row, and a process of one's own for measuring memory."""

import importlib
import multiprocessing
import statistics
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import psutil

T = TypeVar("T")
Row = dict[str, Any]


def timed(work: Callable[..., T], *arguments: Any) -> tuple[float, T]:
    started = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - started, result


def row(
    work: str,
    target: str,
    seconds: Sequence[float],
    met: bool,
    detail: str,
    peer: str = "",
    peer_s: Sequence[float] = (),
) -> Row:
    return {
        "work": work,
        "target": target,
        "median_s": statistics.median(seconds),
        "worst_s": max(seconds),
        "peer": peer,
        "peer_median_s": statistics.median(peer_s) if peer_s else None,
        "detail": detail,
        "met": bool(met),
    }


@contextmanager
def watched_memory(workers: bool = False) -> Iterator[list[float]]:
    """Yields a list that fills with this process's resident GB. Looking for its workers too is slower."""
    process, done = psutil.Process(), threading.Event()
    samples = [process.memory_info().rss / 1e9]

    def watch() -> None:
        while not done.wait(0.1 if workers else 0.01):
            with suppress(psutil.NoSuchProcess):
                family = [process, *(process.children(recursive=True) if workers else ())]
                samples.append(sum(each.memory_info().rss for each in family) / 1e9)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield samples
    finally:
        done.set()


def in_own_process(work: Callable[..., T], *arguments: Any) -> T:
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def measure(name: str) -> list[Row]:
    return importlib.import_module(f"benchmarks.{name}").measure()
