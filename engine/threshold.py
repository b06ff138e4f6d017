"""The one search for the least of something that passes a costly test: relief, a fault's length or a voltage shift."""

import math
from collections.abc import Callable
from typing import NamedTuple

from emberline.engine.status import Status

MOST_TESTS = 12  # enough to narrow a range a thousandfold after two steps out


class Bracket(NamedTuple):
    failing: float  # the most that was seen to fail
    passing: float | None  # the least that was seen to pass; None if nothing did


def least_passing(
    test: Callable[[float], Status],
    failing: float,
    guess: float,
    most: float,
    step: float,
    within: float,
    share: float = 0.0,
) -> Bracket:
    """Step from the guess, twice as far each time, until the outcome changes. Then bisect.

    It ends once the bracket is `within` this width, or this `share` of its top. A value that is not judged is taken
    to be too much. Stability is not monotonic, so the caller must check what it finally uses.
    """
    passing, ceiling, value = None, math.inf, min(guess, most)
    for _ in range(MOST_TESTS):
        if failing >= most or ceiling - failing <= max(within, share * min(ceiling, most)) * (1 + 1e-9):
            break
        if (status := test(value)) is Status.FAIL:
            failing, value = value, min(value + step, (value + ceiling) / 2, most)
        else:
            passing = value if status is Status.PASS else passing
            ceiling, value = value, max(value - step, (value + failing) / 2)
        step *= 2
    return Bracket(failing, passing)
