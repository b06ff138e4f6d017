"""How long work reports where it is."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the share done (0 to 1) and the step in words. It may raise `Cancelled` to stop the work."""


def silent(share: float, step: str) -> None:
    """The progress callback that reports nothing."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """A callback for a sub-task that fills the part `start` to `end` of the whole."""
    return lambda share, step: progress(start + (end - start) * share, step)
