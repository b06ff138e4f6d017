"""Maximum flow by shortest augmenting paths, compiled.

SciPy's takes only integer capacities and rebuilds its graph on every call, which costs more than the flow itself.
Arc `2·e` runs along branch `e` and arc `2·e + 1` against it; a bus's arcs are `arcs[first[bus]:first[bus + 1]]`.
"""

import numpy as np

from emberline.engine.arrays import Bools, Floats, Ints

EMPTY_MW = 1e-7


def reroute(first: Ints, arcs: Ints, head: Ints, spare: Floats, excess: Floats) -> tuple[float, Bools]:
    """Push positive `excess` to negative through `spare`, changing both.

    Returns the amount moved, infinite if nothing limits it, and the buses that the rest can still reach.
    """
    from emberline.engine.storage.compiled import call_compiled

    queue, came_by, reached = (
        np.empty(excess.size, np.int64),
        np.empty(excess.size, np.int64),
        np.zeros(excess.size, bool),
    )
    return call_compiled(_augment, first, arcs, head, spare, excess, queue, came_by, reached), reached


def _augment(
    first: Ints, arcs: Ints, head: Ints, spare: Floats, excess: Floats, queue: Ints, came_by: Ints, reached: Bools
) -> float:
    moved = 0.0
    while True:
        size = 0
        for bus in range(excess.size):
            reached[bus] = excess[bus] > EMPTY_MW
            if reached[bus]:
                came_by[bus] = -1
                queue[size] = bus
                size += 1
        sink, position = -1, 0
        while position < size and sink < 0:
            bus = queue[position]
            position += 1
            for slot in range(first[bus], first[bus + 1]):
                arc = arcs[slot]
                other = head[arc]
                if spare[arc] > EMPTY_MW and not reached[other]:
                    reached[other] = True
                    came_by[other] = arc
                    queue[size] = other
                    size += 1
                    if excess[other] < -EMPTY_MW:
                        sink = other
        if sink < 0:
            return moved
        amount, bus = -excess[sink], sink
        while came_by[bus] >= 0:
            amount = min(amount, spare[came_by[bus]])
            bus = head[came_by[bus] ^ 1]
        amount = min(amount, excess[bus])
        if amount == np.inf:
            return np.inf
        excess[bus] -= amount
        excess[sink] += amount
        moved += amount
        while came_by[sink] >= 0:
            spare[came_by[sink]] -= amount
            spare[came_by[sink] ^ 1] += amount
            sink = head[came_by[sink] ^ 1]
