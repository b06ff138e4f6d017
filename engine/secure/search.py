"""The loop. Runs are costly and power flows are cheap, so the settled checks are cured between runs."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from emberline.engine.assessment.replay import planned
from emberline.engine.contingency.fire import Fire
from emberline.engine.contingency.margin import TransferMargin
from emberline.engine.dispatch.plan import Plan, Uncured
from emberline.engine.errors import InfeasibleError, SolveError
from emberline.engine.formulation.armable import NOTHING, Armable
from emberline.engine.formulation.base_case import BaseCase
from emberline.engine.grid.case import Case
from emberline.engine.grid.preparation import VoltageAction
from emberline.engine.grid.topology import high_side_buses
from emberline.engine.progress import Progress
from emberline.engine.secure.dynamic_cures import further_relief, plant_shifts_pu
from emberline.engine.secure.linearised import Linearised
from emberline.engine.secure.settled_rows import thermal_row, voltage_row
from emberline.engine.secure.voltage_controls import VoltageControls
from emberline.engine.status import Status
from emberline.engine.verdict import settled_checks
from emberline.engine.verdict.evidence import Evidence
from emberline.engine.verdict.exposure import exposed
from emberline.engine.verdict.judge import Judge, verdict_on
from emberline.engine.verdict.result import Verdict

MOST_RUNS, MOST_POWER_FLOWS, MOST_CONTROL_STEPS = 12, 14, 4
MOST_PLANT_ROUNDS = 3
MOST_FUTILE_RUNS = 3
MOST_NEW_ROWS = 5  # of each check in one round, since curing the worst often cures the rest
SETTLED = ("voltage", "thermal")

Solve = Callable[[Sequence[TransferMargin]], Plan]
_Limit = tuple[str, int, bool]  # a settled check, its branch or bus, and whether the value is too high


class SecureSearch:
    """`solve` gives the cheapest plan for some margins. `prepared` are the voltage actions that `base` already has."""

    def __init__(
        self,
        base: BaseCase,
        judge: Judge,
        fire: Fire,
        solve: Solve,
        prepared: Sequence[VoltageAction],
        progress: Progress,
        armable: Armable = NOTHING,
    ) -> None:
        self._armable = armable
        self._base, self._judge, self._fire, self._solve = base, judge, fire, solve
        self._prepared, self._progress = prepared, progress
        self._controls = VoltageControls(base.case)
        self._limits: list[_Limit] = []
        self._reasons: dict[str, str] = {}
        self._plant_rounds = 0
        self._steady: Evidence | None = None  # the latest run that only a plant or a settled check failed

    def secure_plan(self, margins: Sequence[TransferMargin]) -> Plan:
        """If none is found, the plan that fails least, with the reason for each check that it fails."""
        self._margins = {each.label: each for each in margins}
        self._plan = self._solve(margins)
        tried: list[tuple[Plan, Evidence, Verdict]] = []
        for run in range(MOST_RUNS):
            self._share = run / (run + 3)
            self._progress(self._share, "Judging the plan" if run == 0 else f"Judging plan {run + 1}")
            plan = self._with_controls()
            try:
                found = self._judge.evidence(*exposed(plan, planned(self._base.case, plan), self._fire))
            except SolveError as error:
                self._reasons["voltage"] = f"The plan that would cure it has no power flow. {error}"
                if tried:
                    break
                return replace(plan, uncured=(Uncured("voltage", str(error)),))
            verdict = verdict_on(found)
            if verdict.secure:
                return plan
            tried.append((plan, found, verdict))
            if _is_futile([each[2] for each in tried]) or not self._cure(found, verdict):
                break
        plan, found, verdict = min(reversed(tried), key=lambda each: (*_shortfall(each[2]), round(each[0].cost_per_h)))
        accepted = verdict.units("inverter_trip")
        verdict = verdict_on(replace(found, accepted=accepted))
        return replace(plan, accepted=accepted, uncured=() if verdict.secure else tuple(self._uncured(verdict)))

    def _cure(self, found: Evidence, verdict: Verdict) -> bool:
        """False if nothing is left to try."""
        if found.no_run and found.traces:
            return False
        failed = {each.name for each in verdict.failed}
        unsettled = found.settled is None
        dynamic = _dynamic_failures(verdict)
        if not (dynamic or unsettled):
            self._steady = found
        if (dynamic or unsettled or self._plant_rounds >= MOST_PLANT_ROUNDS) and self._give_up_plants(found):
            return True
        if dynamic or unsettled:
            reason = self._relieve(found)
            if not reason:
                return True
            self._reasons |= dict.fromkeys(dynamic | ({"voltage"} if unsettled else set()), reason)
        if found.settled is None:
            return False
        if "ride_through" in failed and self._plant_rounds < MOST_PLANT_ROUNDS:
            self._plant_rounds += 1
            for bus, shift_pu in plant_shifts_pu(found):
                self._controls.aim(Linearised(found, found.settled), bus, shift_pu)
        return self._cure_settled(found)

    def _give_up_plants(self, found: Evidence) -> bool:
        """Moves for a plant that trips all the same are taken back, since a lower voltage weakens the machines."""
        high_side = high_side_buses(found.case)
        tripping = {int(high_side[each.unit]) for each in found.events_of("inverter_trip")}
        if self._steady is None or not self._controls.give_up(tripping):
            return False
        with suppress(SolveError):
            self._cure_settled(self._judge.settled_again(self._steady, self._planned()))
        return True

    def _relieve(self, found: Evidence) -> str:
        """Empty if a plan with more relief was found. Else why there is none."""
        reason = "It fails even with all the relief that the fire's lines and the machines can be given."
        for rows in further_relief(found, self._base.network, list(self._margins.values()), self._change_mw):
            try:
                self._solve_with(rows)
            except SolveError as error:
                reason = f"More relief might cure it. {error}"
            else:
                return ""
        return reason

    def _cure_settled(self, found: Evidence) -> bool:
        changed, steps = False, 0
        for _ in range(MOST_POWER_FLOWS):
            if found.settled is None:
                break
            self._progress(self._share, "Curing voltages and loadings")
            grid, moves, plan, margins = (
                Linearised(found, found.settled),
                self._controls.moves,
                self._plan,
                self._margins,
            )
            steps = steps + 1 if steps < MOST_CONTROL_STEPS and self._controls.step(grid) else 0
            if not (steps or self._add_rows(grid)):
                break
            if self._plan.scheme != plan.scheme:  # the run's remains no longer hold
                return True
            try:
                found = self._judge.settled_again(found, self._planned())
            except SolveError:
                self._controls.moves, self._plan, self._margins = moves, plan, margins
                self._reasons |= dict.fromkeys(SETTLED, "The plan that would cure it has no power flow.")
                break
            changed = True
        return changed

    def _add_rows(self, grid: Linearised) -> bool:
        """For what fails now. The rows that are already there are linearised afresh."""
        checks = [each(grid.found) for each in (settled_checks.thermal, settled_checks.voltage)]
        failing = [
            (check.name, place.row, place.value > place.limit)
            for check in checks
            if check.status is Status.FAIL
            for place in check.places[:MOST_NEW_ROWS]
        ]
        rows = {limit: row for limit in dict.fromkeys([*self._limits, *failing]) if (row := self._row(grid, *limit))}
        if any(limit not in rows for limit in failing):
            self._reasons["voltage"] = "No set-point, shunt or redispatch moves this voltage far enough."
        while any(limit in rows for limit in failing):
            try:
                self._solve_with(list(rows.values()))
            except SolveError as error:
                conflicts = error.conflicts if isinstance(error, InfeasibleError) else ()
                blamed = [each for each in failing if each in rows and rows[each].label in conflicts] or failing
                worst = next(each for each in reversed(blamed) if each in rows)
                if rows[worst].on_forecast:
                    self._reasons[worst[0]] = str(error)
                    del rows[worst]
                else:
                    rows[worst] = replace(rows[worst], on_forecast=True)
            else:
                self._limits = list(rows)
                return True
        return False

    def _row(self, grid: Linearised, check: str, row: int, above: bool) -> TransferMargin | None:
        if check == "thermal":
            return thermal_row(grid, row, self._change_mw)
        return voltage_row(grid, row, above, self._change_mw)

    def _solve_with(self, rows: Sequence[TransferMargin]) -> None:
        margins = self._margins | {each.label: each for each in rows}
        self._plan, self._margins = self._solve(list(margins.values())), margins

    def _change_mw(self, margin: TransferMargin) -> float:
        case, plan, armable = self._base.case, self._plan, self._armable
        trips, drops = (dict(plan.scheme.trips), dict(plan.scheme.drops)) if plan.scheme else ({}, {})
        armed_mw = [
            *(trips.get(unit, 0.0) for unit in armable.units),
            *(drops.get(load, 0.0) for load in armable.loads),
        ]
        return margin.change_mw(case, plan.redispatch_mw, plan.shed_mw) + float(
            armable.coefficients(case, margin) @ armed_mw
        )

    def _planned(self) -> Case:
        return planned(self._base.case, self._with_controls())

    def _with_controls(self) -> Plan:
        """A device that the day ahead has moved already is still one action."""
        actions = {(each.kind, each.bus): each for each in self._prepared}
        for each in self._controls.actions:
            actions[each.kind, each.bus] = replace(actions.get((each.kind, each.bus), each), after=each.after)
        return replace(self._plan, voltage_actions=tuple(actions.values()))

    def _uncured(self, verdict: Verdict) -> Iterator[Uncured]:
        gave_up = "The rows that were added for it did not cure it before the search ended."
        for check in verdict.failed:
            yield Uncured(check.name, self._reasons.get(check.name, gave_up))
        if not verdict.failed:
            check = next(each for each in verdict.checks if each.status is Status.NOT_JUDGED)
            yield Uncured(check.name, check.detail)


def _is_futile(verdicts: Sequence[Verdict]) -> bool:
    """A plan survives, and the latest steps of relief since then have all failed a dynamic check and gained nothing."""
    earlier, latest = verdicts[:-MOST_FUTILE_RUNS], verdicts[-MOST_FUTILE_RUNS:]
    best = min(earlier, key=_shortfall, default=None)
    if best is None or not best.survived:
        return False
    return all(_dynamic_failures(each) and _shortfall(each) >= _shortfall(best) for each in latest)


def _dynamic_failures(verdict: Verdict) -> set[str]:
    """Those that only more relief can cure."""
    return {each.name for each in verdict.failed} - {*SETTLED, "ride_through"}


def _shortfall(verdict: Verdict) -> tuple[bool, int, float, float]:
    """Orders verdicts from the best. Plants that trip count last, since a plan may name them as lost."""
    failed = [each for each in verdict.failed if each.name != "ride_through"]
    beyond = [abs(each.value / each.limit - 1) for each in failed if each.value and each.limit]
    tripped_mw = verdict.check("ride_through").value or 0.0
    return not verdict.survived, len(failed), round(float(np.sum(beyond)), 3), tripped_mw
