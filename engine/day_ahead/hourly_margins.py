"""The stability margins of each threatened hour: simulated at a few hours, and predicted at the others.

The one-hour predictor knows a single commitment and a few percent of load. From hour to hour the relief changes far
more than that, but the level that is safe changes little. So that level is what is carried over.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from emberline.engine.assessment.results import StabilityLimits
from emberline.engine.grid.case import Case

HOURS_PER_PAIR = 8  # two hours are simulated for each so many


def hours_to_simulate(flow_mw: Mapping[int, float]) -> list[int]:
    """Evenly spread from the least flow on the corridor to the most."""
    by_flow = sorted(flow_mw, key=flow_mw.__getitem__)
    count = min(len(by_flow), 2 * -(-len(by_flow) // HOURS_PER_PAIR))
    return [by_flow[round(each)] for each in np.linspace(0, len(by_flow) - 1, count)]


def predicted_limits(
    hour: int, cases: Sequence[Case], flow_mw: Mapping[int, float], simulated: Mapping[int, StabilityLimits]
) -> StabilityLimits | None:
    """The tighter levels of the two simulated hours whose flows lie on either side. None if one found no cure."""
    below = max((each for each in simulated if flow_mw[each] <= flow_mw[hour]), key=flow_mw.__getitem__)
    above = min((each for each in simulated if flow_mw[each] >= flow_mw[hour]), key=flow_mw.__getitem__)
    if not (simulated[below].holds and simulated[above].holds):
        return None
    relief_mw, shift_mw, machines = 0.0, 0.0, tuple[int, ...]()
    for near in (below, above):
        known, group = simulated[near], list(simulated[near].critical_machines)
        if known.corridor_relief_mw:
            relief_mw = max(relief_mw, known.corridor_relief_mw + flow_mw[hour] - flow_mw[near])
        needed_mw = known.shift_mw + float((cases[hour].output_mw - cases[near].output_mw)[group].sum())
        if known.shift_mw and needed_mw > shift_mw:
            shift_mw, machines = needed_mw, tuple(unit for unit in group if cases[hour].units.online[unit])
    return StabilityLimits(machines, shift_mw * bool(machines), relief_mw, "predicted")
