"""Long-lived worker processes on this machine, shared by every batch.

They are fresh interpreters, because HiGHS hangs after a fork. The standard pools do not fit: they import the user's
script again, and one killed worker fails every item in the pool.
"""

import atexit
import contextlib
import functools
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from emberline.engine.batch.task import Outcome, attempt
from emberline.engine.errors import InputError

MOST_WORKERS = 8  # by default; each holds the libraries and one case, some 300 MB
IDLE_S = 120.0  # a worker without work for this long gives its memory back
GRACE_S = 2.0  # an item of a cancelled batch may run this much longer, which spares its worker a restart
ITEMS_PER_PROCESS = 2000  # a restart now and then bounds whatever the libraries leak
# Ctrl-C reaches the whole process group. Only the parent acts on it, and it stops the workers.
_START = """import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)
from emberline.engine.batch.worker import serve; serve()"""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


def worker_count() -> int:
    """`EMBERLINE_WORKERS` if it is set, else one per core. With 0, batches run in the calling process."""
    if text := os.environ.get("EMBERLINE_WORKERS", "").strip():
        if not (text.isdecimal() and len(text) <= 3):
            raise InputError(f"EMBERLINE_WORKERS must be a whole number from 0 to 999, not {text!r}.")
        return int(text)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_WORKERS)


def run_locally(
    function: Callable[[Any, Any], Any], packed: bytes, items: Sequence[Any]
) -> Generator[Outcome[Any], None, None]:
    """Only a few items wait in the common queue at a time, so batches that run together take turns."""
    count = worker_count()
    if count == 0:
        yield from (attempt(function, packed, *each) for each in enumerate(items))
        return
    pool, batch = _pool(count), _Batch()
    jobs = (_Job(batch, index, pickle.dumps((function, packed, index, item))) for index, item in enumerate(items))
    try:
        pool.submit(*islice(jobs, count + 1))
        for _ in items:
            outcome = batch.next_outcome()
            pool.submit(*islice(jobs, 1))
            yield outcome
    finally:
        pool.cancel(batch)


@dataclass(eq=False)
class _Batch:
    outcomes: queue.SimpleQueue[Outcome[Any]] = field(default_factory=queue.SimpleQueue)
    cancelled: bool = False

    def next_outcome(self) -> Outcome[Any]:
        while True:
            with contextlib.suppress(queue.Empty):  # on Windows, Ctrl-C does not interrupt an endless wait
                return self.outcomes.get(timeout=0.5)


@dataclass(frozen=True)
class _Job:
    batch: _Batch
    index: int
    task: bytes


class _Worker:
    """A thread that feeds one process, and starts it again when it is needed."""

    def __init__(self, jobs: queue.SimpleQueue[_Job]) -> None:
        self.batch: _Batch | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._served = 0
        threading.Thread(target=self._serve, args=(jobs,), daemon=True, name="emberline-batch").start()

    def kill(self) -> None:
        if process := self._process:
            process.kill()

    def _serve(self, jobs: queue.SimpleQueue[_Job]) -> None:
        while True:
            try:
                job = jobs.get(timeout=IDLE_S)
            except queue.Empty:
                self._retire()
                continue
            self.batch = job.batch
            outcome = self._run(job)
            self.batch = None
            job.batch.outcomes.put(outcome)
            if self._served >= ITEMS_PER_PROCESS:
                self._retire()

    def _run(self, job: _Job) -> Outcome[Any]:
        """A worker that dies may have been killed from outside, so its item gets a second try."""
        for _ in range(2):
            if job.batch.cancelled:
                break
            try:
                return self._exchange(job)
            except Exception:  # a dead process shows as a broken pipe, an early end or half a reply
                self._retire()
        return Outcome(job.index, failure="The worker process stopped twice on this item. Memory may have run out.")

    def _exchange(self, job: _Job) -> Outcome[Any]:
        process = self._process = self._process or _start_process()
        assert process.stdin and process.stdout
        self._served += 1
        pickle.dump((job.index, job.task), process.stdin)
        process.stdin.flush()
        outcome: Outcome[Any] = pickle.load(process.stdout)
        return outcome

    def _retire(self) -> None:
        process, self._process, self._served = self._process, None, 0
        if process:
            with contextlib.suppress(OSError), process:  # leaving closes the pipes and reaps the process
                process.kill()


def _start_process() -> subprocess.Popen[bytes]:
    paths = os.pathsep.join(path or os.curdir for path in sys.path)
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _START],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | _ONE_THREAD | {"PYTHONPATH": paths},
        creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
    )


class _Pool:
    def __init__(self, count: int) -> None:
        self._jobs: queue.SimpleQueue[_Job] = queue.SimpleQueue()
        self._workers = [_Worker(self._jobs) for _ in range(count)]
        self._closed = False
        atexit.register(self._close)

    def submit(self, *jobs: _Job) -> None:
        for job in jobs if not self._closed else ():
            self._jobs.put(job)

    def cancel(self, batch: _Batch) -> None:
        batch.cancelled = True
        if not self._closed and any(worker.batch is batch for worker in self._workers):
            timer = threading.Timer(GRACE_S, self._kill_workers_of, (batch,))
            timer.daemon = True
            timer.start()

    def _kill_workers_of(self, batch: _Batch) -> None:
        for worker in self._workers:
            if worker.batch is batch:
                worker.kill()

    def _close(self) -> None:
        self._closed = True
        with contextlib.suppress(queue.Empty):
            while True:
                self._jobs.get_nowait()
        for worker in self._workers:
            if batch := worker.batch:
                batch.cancelled = True
            worker.kill()


_make_pool = functools.cache(_Pool)
_pool_lock = threading.Lock()


def _pool(count: int) -> _Pool:
    with _pool_lock:
        return _make_pool(count)
