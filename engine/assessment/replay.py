"""A verdict in the paper's terms: whether the grid stays in step, and the DC loadings after the fire."""

from collections.abc import Sequence
from dataclasses import replace

from emberline.engine.assessment.results import Replay
from emberline.engine.contingency.fire import Fire
from emberline.engine.contingency.overloads import find_overloads, monitored_branches, post_fire_flow_mw
from emberline.engine.grid.case import Case
from emberline.engine.grid.events import Event
from emberline.engine.grid.linear import DcNetwork, scheduled_injection_mw
from emberline.engine.status import Status
from emberline.engine.verdict.result import Verdict


def replay_of(planned: Case, verdict: Verdict) -> Replay:
    """It simulates nothing, so it cannot disagree with the verdict."""
    status = verdict.check("synchronism").status
    return replace(
        static_outcome(planned, verdict.fire, verdict.events),
        stable=None if status is Status.NOT_JUDGED else status is Status.PASS,
        tsi=verdict.tsi,
        critical_machines=verdict.critical_machines,
        slip_time_s=verdict.slip_time_s,
        violations=verdict.violations,
        recording=verdict.recording,
        corridor_ac_mw=verdict.corridor_ac_mw,
        failure=None if status is Status.FAIL else verdict.failure,
        notes=verdict.notes,
    )


def static_outcome(case: Case, fire: Fire, events: Sequence[Event] = ()) -> Replay:
    """Of the events, only the plan's own trips and drops count."""
    injection_mw = scheduled_injection_mw(case)
    for each in events:
        injection_mw[each.bus] += {"unit_trip": -each.mw, "load_drop": each.mw}.get(each.kind, 0.0)
    flow_mw = post_fire_flow_mw(case, fire.surviving(case), injection_mw)
    return Replay(flow_mw, find_overloads(case, flow_mw, DcNetwork(case).scheduled_flow_mw, monitored_branches(case)))
