"""Finding the least relief that a simulation survives."""

from collections.abc import Callable

from emberline.engine.status import Status

Trial = Callable[[float], Status]
"""Whether this much relief is enough. It is not judged if it is more than the grid can be dispatched to."""

RESOLUTION = 0.03  # of the answer; well inside the safety margin that is added to it
MOST_TRIALS = 10


def least_relief(trial: Trial, failed_mw: float, guess_mw: float, most_mw: float) -> float | None:
    """Step up from the guess until a trial passes, then bisect. None if none passes.

    Stability is not monotonic in the relief, so the caller must check what it finally uses.
    """
    low, passed, ceiling = failed_mw, None, most_mw
    value = min(max(guess_mw, low + RESOLUTION * most_mw), most_mw)
    for _ in range(MOST_TRIALS):
        if ceiling - low <= RESOLUTION * max(ceiling, most_mw / 10):
            break
        outcome = trial(value)
        if outcome is Status.FAIL:
            low = value
        else:
            passed, ceiling = value if outcome is Status.PASS else passed, value
        bracketed = outcome is not Status.FAIL or ceiling < most_mw or passed is not None
        value = (low + ceiling) / 2 if bracketed else min(max(1.5 * low, low + most_mw / 4), most_mw)
    return passed
