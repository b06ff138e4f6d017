"""A bounded cache in which each value is computed once, however many threads ask for it."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from emberline import engine

T = TypeVar("T")
_POLL_S = 0.1


@dataclass
class _Pending:
    done: threading.Event = field(default_factory=threading.Event)
    progress: tuple[float, str] = (0.0, "")


class Memo(Generic[T]):
    """Keeps the `size` values used last, where a large value may `weigh` as several. Failures are not kept.

    A value that is not `answered` is there to be shown, but whoever asks with a `progress` works it out again.
    """

    def __init__(
        self, size: int, weigh: Callable[[T], float] = lambda value: 1.0, answered: Callable[[T], bool] = lambda _: True
    ) -> None:
        self._size, self._weigh, self._answered = size, weigh, answered
        self._lock = threading.Lock()
        self._values: OrderedDict[Hashable, T] = OrderedDict()
        self._pending: dict[Hashable, _Pending] = {}

    def __contains__(self, key: Hashable) -> bool:
        return (value := self._values.get(key)) is not None and self._answered(value)

    def peek(self, key: Hashable) -> T | None:
        return self._values.get(key)

    def put(self, key: Hashable, value: T) -> None:
        with self._lock:
            self._values[key] = value
            while len(self._values) > 1 and sum(max(self._weigh(e), 1) for e in self._values.values()) > self._size:
                self._values.popitem(last=False)

    def get(self, key: Hashable, compute: Callable[[engine.Progress], T], progress: engine.Progress | None = None) -> T:
        """A thread that finds another at work reports that one's progress, and takes over if it is cancelled."""
        report = progress or (lambda share, step: None)
        while True:
            with self._lock:
                if key in (self if progress else self._values):
                    self._values.move_to_end(key)
                    return self._values[key]
                if (pending := self._pending.get(key)) is None:
                    pending = self._pending[key] = _Pending()
                    break
            while not pending.done.wait(_POLL_S):
                report(*pending.progress)

        def shared_progress(share: float, step: str) -> None:
            pending.progress = share, step
            report(share, step)

        try:
            value = compute(shared_progress)
            self.put(key, value)
            return value
        finally:
            with self._lock:
                del self._pending[key]
            pending.done.set()
