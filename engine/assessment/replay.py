"""The fire replayed on a dispatch: DC loadings afterwards, the AC power flow, then the simulation."""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emberline.engine.arrays import Floats
from emberline.engine.assessment.results import Recording, Replay
from emberline.engine.contingency.corridor import corridor_signs
from emberline.engine.contingency.fire import Fire
from emberline.engine.contingency.overloads import find_overloads, monitored_branches, post_fire_flow_mw
from emberline.engine.dispatch.plan import Plan
from emberline.engine.dynamics.ride_through import ride_through_violations
from emberline.engine.dynamics.stability import judge_stability
from emberline.engine.dynamics.traces import Traces
from emberline.engine.errors import SolveError
from emberline.engine.grid.case import Case
from emberline.engine.grid.events import RemedialAction, UnitTrip
from emberline.engine.grid.linear import DcNetwork, scheduled_injection_mw
from emberline.engine.grid.power_flow import PowerFlow, solve_power_flow
from emberline.engine.grid.preparation import Preparation
from emberline.engine.status import Status

LEAST_SETTLING_S = 5.0
FIRST_SWINGS_S = 3.0


def dispatched(case: Case, redispatch_mw: Floats, shed_mw: Floats | None = None) -> Case:
    """The case with these moves made. A load is shed at constant power factor."""
    moved = replace(case, units=case.units.changed(p_mw=case.output_mw + redispatch_mw))
    if shed_mw is None or not shed_mw.any():
        return moved
    return replace(moved, loads=case.loads.scaled(1 - shed_mw / np.where(shed_mw > 0, case.load_mw, 1.0)))


def planned(case: Case, plan: Plan, change_mw: Floats | None = None) -> Case:
    """The grid as the plan leaves it. `change_mw` stands in for its redispatch where the forecast turns out wrong."""
    controlled = Preparation((), plan.voltage_actions).applied(case) if plan.voltage_actions else case
    return dispatched(controlled, plan.redispatch_mw if change_mw is None else change_mw, plan.shed_mw)


def slack_shares(case: Case) -> Floats:
    """The DC plan knows no losses. The machines share their change, by the headroom they have both ways."""
    units = case.units
    headroom = (
        np.maximum(np.minimum(units.p_max_mw - units.p_mw, units.p_mw - units.p_min_mw), 0) + 1e-3 * units.p_max_mw
    )
    return np.maximum(headroom, 0) * (units.online & ~units.is_inverter & ~case.is_variable)


def balanced_power_flow(case: Case) -> PowerFlow:
    """The AC power flow in which the machines share the change in losses by their headroom."""
    return solve_power_flow(case, slack_shares(case))


@functools.lru_cache(maxsize=4)
def unstable_start(schedule: Case) -> str:
    """Why no run of this grid says anything about a fire. Empty if it stays put when nothing happens."""
    from emberline.engine.dynamics.start import instability

    try:
        return instability(schedule, balanced_power_flow(schedule))
    except SolveError:
        return ""


def unjudged(replay: Replay, reason: str) -> Replay:
    """The replay with nothing blamed on the fire, if there is a reason."""
    if not reason:
        return replay
    return replace(replay, stable=None, tsi=None, critical_machines=(), slip_time_s=None, violations=(), failure=reason)


def simulate_fire(
    case: Case,
    fire: Fire,
    horizon_s: float,
    flow: PowerFlow | None = None,
    actions: Sequence[RemedialAction] = (),
    quick: bool = False,
) -> Traces:
    """Until just after synchronism is lost, or to the horizon, which is stretched past a long fire.

    A `quick` run takes longer steps after the first swings, as a verdict's does.
    """
    from emberline.engine.dynamics.simulate import simulate_until, stop_after_slip

    until_s = max(horizon_s, fire.end_s + LEAST_SETTLING_S)
    flow = flow or balanced_power_flow(case)
    events, coarse_from_s = (*fire.faults, *fire.outages, *actions), fire.end_s + FIRST_SWINGS_S if quick else np.inf
    return simulate_until(case, flow, events, until_s, stop_after_slip, None, coarse_from_s=coarse_from_s)


def static_outcome(case: Case, fire: Fire, actions: Sequence[RemedialAction] = ()) -> Replay:
    injection_mw, load_mw = scheduled_injection_mw(case), case.per_bus(case.loads.bus, case.load_mw.clip(0))
    for each in actions:
        if isinstance(each, UnitTrip):
            injection_mw[case.units.bus[each.unit]] -= case.output_mw[each.unit]
        else:
            injection_mw[each.bus] += each.share * load_mw[each.bus]
    flow_mw = post_fire_flow_mw(case, fire.surviving(case), injection_mw)
    return Replay(flow_mw, find_overloads(case, flow_mw, DcNetwork(case).scheduled_flow_mw, monitored_branches(case)))


def replay_fire(case: Case, fire: Fire, horizon_s: float, actions: Sequence[RemedialAction] = ()) -> Replay:
    """A power flow or simulation that breaks down is part of the result, not an error."""
    outcome = static_outcome(case, fire, actions)
    try:
        flow = balanced_power_flow(case)
    except SolveError as error:
        return replace(outcome, failure=str(error))
    forwards, backwards = (corridor_signs(DcNetwork(case), fire.branches) == sign for sign in (1, -1))
    outcome = replace(
        outcome, corridor_ac_mw=float(flow.from_mva[forwards].real.sum() + flow.to_mva[backwards].real.sum())
    )
    if not case.dynamics:
        return outcome
    traces = simulate_fire(case, fire, horizon_s, flow, actions)
    stability = judge_stability(traces)
    judged = stability.status is not Status.NOT_JUDGED
    return replace(
        outcome,
        stable=stability.stable_if_judged,
        tsi=stability.tsi if judged else None,
        critical_machines=stability.critical_machines,
        slip_time_s=stability.slip_time_s,
        violations=ride_through_violations(case, traces, stability.slip_time_s),
        recording=recording_of(traces),
        failure=None if judged else traces.failure,
        notes=traces.notes,
    )


def recording_of(traces: Traces) -> Recording:
    angle_deg = np.where(traces.connected, traces.angle_deg - traces.centre(traces.angle_deg)[:, None], np.nan)
    return Recording(traces.time_s, traces.machines, angle_deg.astype(np.float32), traces.voltage_pu)
