"""One plan under one fire: the run with protection, the settled power flow, then the checks."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from emberline.engine.assessment.replay import balanced_power_flow, recording_of, unstable_start
from emberline.engine.contingency.fire import Fire
from emberline.engine.contingency.overloads import monitored_branches
from emberline.engine.dynamics.catalogue import governor_gains_mw
from emberline.engine.dynamics.relay import Protection
from emberline.engine.dynamics.stability import judge_stability
from emberline.engine.dynamics.switchgear import Switchgear
from emberline.engine.errors import SolveError
from emberline.engine.grid.case import Case
from emberline.engine.grid.events import RemedialAction
from emberline.engine.grid.power_flow import PowerFlow
from emberline.engine.grid.topology import inner_buses
from emberline.engine.settings import Settings
from emberline.engine.status import Status
from emberline.engine.verdict import dynamic_checks, settled_checks
from emberline.engine.verdict.evidence import Evidence, NotJudged
from emberline.engine.verdict.result import Check, Verdict
from emberline.engine.verdict.runs import protected_run
from emberline.engine.verdict.settled import settled_state

CHECKS: tuple[Callable[[Evidence], Check], ...] = (
    dynamic_checks.synchronism,
    dynamic_checks.damping,
    dynamic_checks.voltage_recovery,
    settled_checks.voltage,
    settled_checks.thermal,
    dynamic_checks.frequency,
    dynamic_checks.ride_through,
    settled_checks.load_served,
)
COLLAPSE_PU = 0.7  # a power flow can exist below this, but motors would stall
NO_DYNAMICS = "The case has no dynamic data."
NO_SETTLING = "The grid that is left has no power flow within its reactive limits, which points to voltage collapse"


class Judge:
    """Holds what all the verdicts on one schedule share. It changes none of it, so threads can share a judge."""

    def __init__(self, schedule: Case, settings: Settings) -> None:
        self.settings = settings
        self._judged = ~inner_buses(schedule), monitored_branches(schedule)
        try:
            self._scheduled: PowerFlow | None = balanced_power_flow(schedule)
        except SolveError:
            self._scheduled = None
        self._no_run = unstable_start(schedule) if schedule.dynamics else NO_DYNAMICS
        self.gains_mw = governor_gains_mw(schedule)

    def verdict(
        self,
        planned: Case,
        fire: Fire,
        actions: Sequence[RemedialAction] = (),
        accepted: Sequence[int] = (),
        brief: bool = False,
    ) -> Verdict:
        """A `brief` run ends once it is decided, and keeps no recording."""
        try:
            found = self.evidence(planned, fire, actions, accepted, brief)
        except SolveError as error:
            unjudged = tuple(Check(each.__name__, Status.NOT_JUDGED, detail=str(error)) for each in CHECKS)
            return Verdict(fire, unjudged, secure=False, harm=str(error), failure=str(error))
        return verdict_on(found, recorded=not brief)

    def evidence(
        self,
        planned: Case,
        fire: Fire,
        actions: Sequence[RemedialAction] = (),
        accepted: Sequence[int] = (),
        brief: bool = False,
    ) -> Evidence:
        """Raises `SolveError` if the plan has no power flow even before the fire."""
        before, traces = balanced_power_flow(planned), None
        scheduled = self._scheduled or before
        if planned.dynamics:
            protection = Protection(self.settings, np.abs(scheduled.voltage_pu))
            traces = protected_run(planned, before, fire, actions, protection, brief)
        if traces and not self._no_run:
            remains, events = traces.remains, traces.events
        else:
            grid = Switchgear(planned, before, islands_live=True)
            for each in sorted((*fire.outages, *actions), key=lambda each: each.time_s):
                grid.time_s = each.time_s
                grid.carry_out(each)
                grid.find_islands()
            remains, events = grid.remains(), tuple(grid.events)
        inputs = (planned, fire, tuple(actions), tuple(accepted), self.settings, *self._judged)
        return self._with_settling(Evidence(*inputs, scheduled, before, remains, events, traces, no_run=self._no_run))

    def settled_again(self, found: Evidence, planned: Case) -> Evidence:
        """For a slightly different plan, supposing that the same things trip. It is no verdict, but costs no run."""
        return self._with_settling(replace(found, case=planned, before=balanced_power_flow(planned)))

    def _with_settling(self, found: Evidence) -> Evidence:
        if found.failure:
            return found
        try:
            return replace(
                found, settled=settled_state(found.case, found.before, found.remains, self.gains_mw), no_settling=""
            )
        except SolveError:
            return replace(found, settled=None, no_settling=NO_SETTLING)


def verdict_on(found: Evidence, recorded: bool = False) -> Verdict:
    checks, traces, settled = tuple(_checked(each, found) for each in CHECKS), found.traces, found.settled
    unproven = [each for each in checks if each.status is Status.NOT_JUDGED and each.detail != NO_DYNAMICS]
    failure = found.failure or (found.no_run if traces else "") or None
    harms = [f"{each.what}, at {each.time_s:.2f} s." for each in found.events_of("pole_slip", "load_shed")]
    lowest_pu = np.nanmin(settled.voltage_pu[found.judged_buses], initial=1.0) if settled else 1.0
    collapse = f"The voltage collapses, to {lowest_pu:.2f} pu" if lowest_pu < COLLAPSE_PU else found.no_settling
    harms += [failure] if failure else [f"{collapse}."] * bool(collapse)
    harms += [f"{found.lost_mw:,.0f} MW of load is lost."] * bool(found.lost_mw >= settled_checks.LEAST_LOST_MW)
    return Verdict(
        found.fire,
        checks,
        secure=not (failure or unproven or any(each.status is Status.FAIL for each in checks)),
        harm=harms[0] if harms else "",
        events=found.events,
        failure=failure,
        load_lost_mw=found.lost_mw,
        load_dropped_mw=found.remains.dropped_mw,
        load_cut_off_mw=found.remains.cut_off_mw,
        voltage_pu=settled.voltage_pu if settled else None,
        flow_mva=settled.flow_mva if settled else None,
        tsi=judge_stability(traces).tsi if traces else None,
        recording=recording_of(traces) if traces and recorded else None,
        notes=traces.notes if traces else (),
        collapsed=bool(collapse),
        remains=found.remains,
    )


def _checked(check: Callable[[Evidence], Check], found: Evidence) -> Check:
    """What a run that broke down has not failed, it has not passed either."""
    try:
        result = check(found)
    except NotJudged as reason:
        return Check(check.__name__, Status.NOT_JUDGED, detail=str(reason))
    if found.failure and result.status is not Status.FAIL:
        return Check(check.__name__, Status.NOT_JUDGED, detail=found.failure)
    return result
