"""What every verdict on one schedule shares. It is the measure of what is standing."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from emberline.engine.arrays import Bools, Frozen
from emberline.engine.contingency.overloads import monitored_branches
from emberline.engine.errors import SolveError
from emberline.engine.grid.case import Case
from emberline.engine.grid.power_flow import PowerFlow, balanced_power_flow
from emberline.engine.grid.topology import inner_buses
from emberline.engine.storage.cache import cached

NO_DYNAMICS = "The case has no dynamic data."
_ROUNDING_MVAR = 1.0  # files round their solved outputs


@dataclass(frozen=True, eq=False)
class Baseline(Frozen):
    case: Case  # a unit that the schedule has beyond a reactive limit may stay there
    flow: PowerFlow | None  # None if it has none
    judged_buses: Bools
    judged_branches: Bools
    no_run: str  # why no run of this grid says anything about a fire; empty if it stays put when nothing happens
    notes: tuple[str, ...] = ()


@functools.lru_cache(maxsize=8)
def baseline_of(schedule: Case) -> Baseline:
    judged, no_run = (~inner_buses(schedule), monitored_branches(schedule)), NO_DYNAMICS * (not schedule.dynamics)
    try:
        flow = balanced_power_flow(schedule)
    except SolveError:
        return Baseline(schedule, None, *judged, no_run)
    units, given_mvar = schedule.units, flow.unit_mva.imag
    holding = units.online & np.isfinite(units.v_set_pu)
    beyond = holding & (np.abs(given_mvar - given_mvar.clip(units.q_min_mvar, units.q_max_mvar)) > _ROUNDING_MVAR)
    widened = units.changed(
        q_min_mvar=np.minimum(units.q_min_mvar, np.where(beyond, given_mvar, np.inf)),
        q_max_mvar=np.maximum(units.q_max_mvar, np.where(beyond, given_mvar, -np.inf)),
    )
    notes = tuple(
        f"{schedule.unit_label(unit)} is scheduled at {given_mvar[unit]:,.0f} Mvar, beyond its limit, and may stay so."
        for unit in np.flatnonzero(beyond).tolist()
    )
    return Baseline(replace(schedule, units=widened), flow, *judged, no_run or _instability(schedule, flow), notes)


def _instability(schedule: Case, flow: PowerFlow) -> str:
    """It takes a run, so the workers read it from the cache."""
    from emberline.engine.dynamics.start import instability

    physical = replace(schedule, name="", notes=(), routes=None, risk=None)
    return cached("start", physical, lambda: instability(schedule, flow))
