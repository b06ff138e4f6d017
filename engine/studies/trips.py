"""The units that a fire trips: machines that slip, and inverter plants beyond their ride-through envelope."""

from dataclasses import replace

import numpy as np

from emberline.engine.arrays import Ints
from emberline.engine.assessment.replay import balanced_power_flow, simulate_fire
from emberline.engine.contingency.fire import Fire
from emberline.engine.dynamics.ride_through import ride_through_violations
from emberline.engine.dynamics.stability import Stability, judge_stability
from emberline.engine.dynamics.traces import Traces
from emberline.engine.errors import SolveError
from emberline.engine.grid.case import Case
from emberline.engine.grid.events import Outage
from emberline.engine.grid.topology import step_up_transformers

MOST_SEPARATIONS = 4


def slipping_machines(traces: Traces, stability: Stability) -> Ints:
    """The side of the separation with less inertia. The critical machines are the side ahead, which may be the grid."""
    if stability.slip_time_s is None:
        return traces.machines[:0]
    ahead = np.isin(traces.machines, stability.critical_machines)
    behind = ~ahead & (traces.lost_s > stability.slip_time_s)
    return traces.machines[ahead if traces.weights_mws[ahead].sum() <= traces.weights_mws[behind].sum() else behind]


def tripped_units(case: Case, fire: Fire, horizon_s: float) -> tuple[int, ...]:
    """Plants that slip are cut off at their step-up transformers and the simulation goes on, since others may follow.

    It ends at a slip of machines that have no such transformer, or when a cascade collapses the voltage: leaving that
    out as a failure would drop a method's worst outcomes from its mean. Inverter trips do not feed back into it.
    """
    if not case.dynamics:
        return ()
    flow, branches, tripped = balanced_power_flow(case), case.branches, set[int]()
    for separations in range(MOST_SEPARATIONS):
        traces = simulate_fire(case, fire, horizon_s, flow)
        stability = judge_stability(traces)
        tripped.update(each.unit for each in ride_through_violations(case, traces, stability.slip_time_s))
        if stability.slip_time_s is None:
            if traces.failure and not separations:
                raise SolveError(traces.failure)
            break
        slipping = slipping_machines(traces, stability)
        tripped.update(slipping.tolist())
        plants = case.units.bus[slipping]
        opened = step_up_transformers(case) & (np.isin(branches.from_bus, plants) | np.isin(branches.to_bus, plants))
        if not np.isin(plants, np.r_[branches.from_bus[opened], branches.to_bus[opened]]).all():
            break
        tripped.update(np.flatnonzero(np.isin(case.units.bus, plants) & case.units.online).tolist())
        trips = tuple(Outage(branch, stability.slip_time_s) for branch in np.flatnonzero(opened).tolist())
        fire = replace(fire, outages=tuple(sorted(fire.outages + trips, key=lambda each: each.time_s)))
    return tuple(sorted(tripped))
