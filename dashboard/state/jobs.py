"""Background work with progress, partial results and cancelling. A slot holds one job, and a new one supersedes it."""

import logging
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Generic, Literal, TypeVar

from emberline import engine

T = TypeVar("T")
Pool = Literal["plan", "replay", "assess", "batch", "unasked"]
State = Literal["running", "done", "failed", "cancelled"]

WORKERS: dict[Pool, int] = {"plan": 2, "replay": 2, "assess": 2, "batch": 2, "unasked": 12}
"""Each pool has its own workers, so a slider never queues behind a study."""
MOST_JOBS_IN_POOL = 48
MOST_SLOTS = 256
ABANDONED_S = 120.0  # a page asks after its jobs about twice a second for as long as it is open
UNASKED_ABANDONED_S = 5.0  # the page starts this work by itself, so it stops soon after the page has gone

_log = logging.getLogger(__name__)


def message_for(error: Exception) -> str:
    """The one message that a user sees. What the engine did not foresee is logged in full for whoever runs it."""
    if isinstance(error, engine.EmberlineError):
        return str(error)
    _log.error("Unexpected failure", exc_info=error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try fewer scenarios or a smaller case."
    return f"Emberline failed unexpectedly ({type(error).__name__}). The server's log has the details."


class Job(Generic[T]):
    """The work is given its job: it passes `job.progress` to the engine, and may `publish` what it has so far."""

    def __init__(self, key: Hashable, patience_s: float | None = None) -> None:
        self.key, self._patience_s, self.lapsed = key, patience_s, False
        self.state: State = "running"
        self.share, self.step = 0.0, "Waiting for a free worker"
        self.partial: Any = None
        self.result: T | None = None
        self.error = ""
        self.asked_at = time.monotonic()
        self._ended = threading.Event()

    def progress(self, share: float, step: str) -> None:
        if time.monotonic() - self.asked_at > (self._patience_s or ABANDONED_S):
            self.lapsed = self.lapsed or (self.state == "running" and self._patience_s is not None)
            self.end("cancelled")
        if self.state != "running":
            raise engine.Cancelled
        self.share, self.step = share, step or self.step

    def publish(self, partial: Any) -> None:
        self.partial = partial

    def wait(self, seconds: float) -> None:
        self._ended.wait(seconds)

    def end(self, state: State, error: str = "") -> None:
        """Only the first ending counts. Cancelled work stops when it next reports progress."""
        if self.state == "running":
            self.error, self.state = error, state
            self._ended.set()


class Jobs:
    """Threads, because HiGHS hangs after a fork, and both it and the simulator release the GIL."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._slots: OrderedDict[Hashable, Job[Any]] = OrderedDict()
        self._workers = {pool: threading.Semaphore(count) for pool, count in WORKERS.items()}
        self._threads: dict[Pool, set[threading.Thread]] = {pool: set() for pool in WORKERS}

    def ensure(self, slot: Hashable, key: Hashable, work: Callable[[Job[T]], T], pool: Pool) -> Job[T]:
        """The slot's job if it has this key, however it ended. Else a new one, and the old one is cancelled."""
        with self._lock:
            job = self._slots.pop(slot, None)
            if job is None or job.key != key or job.lapsed:
                if job:
                    job.end("cancelled")
                job = self._start(Job(key, UNASKED_ABANDONED_S if pool == "unasked" else None), work, pool)
            job.asked_at = time.monotonic()
            self._slots[slot] = job
            while len(self._slots) > MOST_SLOTS:
                self._slots.popitem(last=False)[1].end("cancelled")
            return job

    def holds(self, slot: Hashable, job: Job[Any]) -> bool:
        return self._slots.get(slot) is job

    def forget(self, slot: Hashable) -> None:
        """Cancel the slot's job, so that the next `ensure` starts afresh."""
        with self._lock:
            if job := self._slots.pop(slot, None):
                job.end("cancelled")

    def stop(self, within_s: float) -> bool:
        """Cancel everything. False if some work is still in a step that cannot be interrupted."""
        for slot in list(self._slots):
            self.forget(slot)
        with self._lock:
            threads = [thread for pool in self._threads.values() for thread in pool]
        deadline = time.monotonic() + within_s
        for thread in threads:
            thread.join(max(deadline - time.monotonic(), 0))
        return not any(thread.is_alive() for thread in threads)

    def _start(self, job: Job[T], work: Callable[[Job[T]], T], pool: Pool) -> Job[T]:
        if len(self._threads[pool]) >= MOST_JOBS_IN_POOL:
            job.end("failed", "The server is busy with other work. Try again in a moment.")
            return job
        thread = threading.Thread(target=self._run, args=(job, work, pool), name=f"emberline-{pool}", daemon=True)
        self._threads[pool].add(thread)
        thread.start()
        return job

    def _run(self, job: Job[T], work: Callable[[Job[T]], T], pool: Pool) -> None:
        try:
            while not self._workers[pool].acquire(timeout=0.25):
                job.progress(0.0, "")
            try:
                job.progress(0.0, "Working")
                job.result = work(job)
            finally:
                self._workers[pool].release()
            job.end("done")
        except engine.Cancelled:
            job.end("cancelled")
        except Exception as error:
            job.end("failed", message_for(error))
        finally:
            with self._lock:
                self._threads[pool].discard(threading.current_thread())


JOBS = Jobs()
