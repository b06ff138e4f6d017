"""The margins that only simulation can find: the shift Td and the corridor limit."""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emberline.engine.arrays import Floats
from emberline.engine.assessment.adverse import adverse_errors
from emberline.engine.assessment.margins import FireMargins
from emberline.engine.assessment.replay import LEAST_SETTLING_S, dispatched, simulate_fire
from emberline.engine.assessment.results import StabilityLimits
from emberline.engine.assessment.threshold import least_relief
from emberline.engine.contingency.corridor import corridor_flow_mw
from emberline.engine.contingency.fire import Fire
from emberline.engine.dynamics.stability import Stability, estimate_shift_mw, judge_stability
from emberline.engine.errors import SolveError
from emberline.engine.formulation.base_case import BaseCase
from emberline.engine.grid.case import Case
from emberline.engine.progress import Progress
from emberline.engine.settings import DEFAULT_CONFIDENCE
from emberline.engine.status import Status

CHECKED_CONFIDENCES = (0.80, DEFAULT_CONFIDENCE, 0.99)  # the slider's ends and its default
MOST_RESTARTS = 2
MOST_UNITS_OFFERED = 6

Condition = tuple[float, int | None]
"""A confidence to plan for, and which of the adverse errors to simulate. None is the forecast."""
AS_FORECAST: tuple[Condition, ...] = tuple((each, None) for each in CHECKED_CONFIDENCES)
ADVERSE: tuple[Condition, ...] = ((DEFAULT_CONFIDENCE, 0), (DEFAULT_CONFIDENCE, 1))


class MarginSearch:
    """Each trial solves the dispatch at λ = 1 and simulates that very plan."""

    def __init__(self, base: BaseCase, fire: Fire, progress: Progress, quick: bool = False) -> None:
        self._quick = quick
        self._base, self._fire, self._progress = base, fire, progress
        self._case, self._settings = base.case, base.settings
        self._converge = functools.lru_cache(len(CHECKED_CONFIDENCES))(FireMargins(base, fire).converge)
        self._verdicts: dict[bytes, Stability] = {}
        self._simulations = 0
        self._last: Stability | None = None
        self._failed: Condition = (DEFAULT_CONFIDENCE, None)  # the one that the next bisection tries
        self._not_judged = ""  # why the last plan could not be simulated
        self.corridor_mw = corridor_flow_mw(base.network, fire.branches)

    def stability_limits(self) -> StabilityLimits:
        """Hold the critical machines first. If the grid still separates, limit the corridor; then widen the group."""
        first = self._first_swing()
        limits = self._padded(first, "shift_mw")
        found = self._confirmed(first, "shift_mw", AS_FORECAST)
        not_judged = self._not_judged
        slipping = self._last.critical_machines if self._last else ()
        found = found or self._raise(limits, "corridor_relief_mw", self.corridor_mw, AS_FORECAST)
        if found is None and (group := tuple(sorted({*limits.critical_machines, *slipping}))):
            for relief_mw in (0.0, self.corridor_mw / 2):
                wider = replace(limits, critical_machines=group, corridor_relief_mw=relief_mw)
                found = found or self._raise(wider, "shift_mw", self.room_down_mw(group), AS_FORECAST)
        if found is None:
            stuck = first.critical_machines or slipping
            offer = stuck if len(stuck) <= MOST_UNITS_OFFERED else ()
            limits = replace(limits, holds=False, not_judged=not_judged)
            return replace(limits, offline_offer=offer, simulations=self._simulations)
        found = self._hardened(found)
        short = found.shift_mw > self.room_down_mw(found.critical_machines) + 0.5
        offer = tuple(unit for unit in found.critical_machines if short and self._floor_mw[unit] > 0)
        return replace(found, offline_offer=offer[:MOST_UNITS_OFFERED], simulations=self._simulations)

    def _first_swing(self) -> StabilityLimits:
        """Td: the least shift, shared out by headroom, after which the machines that slipped first no longer do."""
        self._report("Simulating the fire")
        traces = simulate_fire(self._case, self._fire, self._settings.horizon_s)
        verdict = judge_stability(traces)
        self._verdicts[np.zeros(len(self._case.units) + len(self._case.loads)).tobytes()] = verdict
        machines, most_mw = verdict.critical_machines, self.room_down_mw(verdict.critical_machines)
        if verdict.slip_time_s is None or most_mw <= 0:
            return StabilityLimits(machines)
        estimate_mw = estimate_shift_mw(traces, verdict, self._fire.faults)
        horizon_s = min(verdict.slip_time_s + LEAST_SETTLING_S, self._settings.horizon_s)

        def trial(shift_mw: float) -> Status:
            self._report(f"Trying {shift_mw:,.0f} MW off the critical machines")
            try:
                after = judge_stability(simulate_fire(_shifted(self._case, machines, shift_mw), self._fire, horizon_s))
            except SolveError:
                return Status.NOT_JUDGED
            # If most of the grid is ahead with them, it is another group that has fallen behind.
            ahead, others = set(after.critical_machines), traces.machines.size - len(machines)
            again = bool(ahead & set(machines)) and len(ahead - set(machines)) <= others / 2
            return Status.of(after.stable or not (again or after.slip_time_s is None))

        # Where no shift is enough alone, the corridor is limited too, and the estimate is the shift to go with it.
        shift_mw = least_relief(trial, 0.0, estimate_mw, most_mw) or min(estimate_mw, most_mw)
        return StabilityLimits(machines, shift_mw, estimate_mw=estimate_mw)

    def _hardened(self, limits: StabilityLimits) -> StabilityLimits:
        """Raised until the plan survives adverse wind and solar too, starting with the relief that fits what slips."""
        if not self._base.uncertainty.plants.size or self._survives_all(limits, ADVERSE) is Status.PASS:
            return limits
        slipping, failed = self._last.critical_machines if self._last else (), self._failed
        group = limits.critical_machines or slipping
        cures = [
            (limits, "corridor_relief_mw", self.corridor_mw),
            (replace(limits, critical_machines=group), "shift_mw", self.room_down_mw(group)),
        ]
        for cure in reversed(cures) if slipping and set(slipping) <= set(limits.critical_machines) else cures:
            self._failed = failed
            if found := self._raise(*cure, ADVERSE + AS_FORECAST):
                return found
        return replace(limits, holds_adverse=False)

    def _raise(
        self, limits: StabilityLimits, name: str, most_mw: float, checks: Sequence[Condition]
    ) -> StabilityLimits | None:
        """The limits with the least value of one relief that survives, padded and then put through all the checks."""
        failed_mw = getattr(limits, name)
        for _ in range(1 + MOST_RESTARTS):
            trial = lambda value: self.survives(with_relief(limits, name, value), *self._failed)  # noqa: E731
            value = least_relief(trial, failed_mw, (failed_mw + most_mw) / 2, most_mw)
            if value is None:
                return None
            bare = with_relief(limits, name, value)
            if found := self._confirmed(bare, name, checks):
                return found
            failed_mw = getattr(self._padded(bare, name), name)
        return None

    def _confirmed(self, bare: StabilityLimits, name: str, checks: Sequence[Condition]) -> StabilityLimits | None:
        """With the safety margin, or without it where that cannot be dispatched, if it passes all the checks."""
        padded = self._padded(bare, name)
        status = self._survives_all(padded, checks)
        if status is Status.NOT_JUDGED and self._survives_all(bare, checks) is Status.PASS:
            return bare
        return padded if status is Status.PASS else None

    def _padded(self, limits: StabilityLimits, name: str) -> StabilityLimits:
        return with_relief(limits, name, getattr(limits, name) * (1 + self._settings.safety_margin))

    def _survives_all(self, limits: StabilityLimits, checks: Sequence[Condition]) -> Status:
        for check in checks:
            if (status := self.survives(limits, *check)) is Status.FAIL:
                self._failed = check
            if status is not Status.PASS:
                return status
        return Status.PASS

    def survives(self, limits: StabilityLimits, confidence: float, adverse: int | None) -> Status:
        """Whether the λ = 1 plan for these limits stays in step."""
        self._report(
            f"Trying a plan with {limits.shift_mw:,.0f} MW off the critical machines "
            f"and {limits.corridor_relief_mw:,.0f} MW off the corridor"
        )
        converged = self._converge(limits, confidence)
        plan, dispatcher = converged.plan, converged.dispatcher
        if plan is None:
            self._not_judged = "No dispatch gives this relief within the other limits."
            return Status.NOT_JUDGED
        change_mw = plan.redispatch_mw
        if adverse is not None:
            change_mw = dispatcher.realised_mw(change_mw, adverse_errors(dispatcher, self._fire.branches)[adverse])
        moves = np.r_[change_mw, plan.shed_mw].tobytes()
        if moves not in self._verdicts:
            try:
                case = dispatched(self._case, change_mw, plan.shed_mw)
                self._verdicts[moves] = judge_stability(
                    simulate_fire(case, self._fire, self._settings.horizon_s, quick=self._quick)
                )
            except SolveError as error:
                self._not_judged = str(error)
                return Status.NOT_JUDGED
        self._last, self._not_judged = self._verdicts[moves], ""
        return Status.of(self._last.stable)  # a run that breaks down needs more relief, as one that slips does

    @property
    def _floor_mw(self) -> Floats:
        units = self._case.units
        return np.maximum(units.p_min_mw, units.min_output_mw) if self._settings.minimum_outputs else units.p_min_mw

    def room_down_mw(self, machines: tuple[int, ...]) -> float:
        return float(np.maximum(self._case.output_mw - self._floor_mw, 0)[list(machines)].sum())

    def _report(self, step: str) -> None:
        self._progress(self._simulations / (self._simulations + 12), step)
        self._simulations += 1


def with_relief(limits: StabilityLimits, name: str, value_mw: float) -> StabilityLimits:
    return replace(limits, shift_mw=value_mw) if name == "shift_mw" else replace(limits, corridor_relief_mw=value_mw)


def _shifted(case: Case, machines: tuple[int, ...], shift_mw: float) -> Case:
    units = case.units
    critical = np.isin(np.arange(len(units)), machines)
    down = np.maximum(case.output_mw - units.p_min_mw, 0) * critical
    up = np.maximum(units.p_max_mw - case.output_mw, 0) * (units.online & ~units.is_inverter & ~critical)
    if up.sum() < shift_mw:
        raise SolveError("The other machines cannot take up the shift.")
    return dispatched(case, shift_mw * (up / up.sum() - down / down.sum()))
