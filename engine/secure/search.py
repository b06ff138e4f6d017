"""The loop that adds to a plan until it passes. Runs are costly, so the settled checks are cured between them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Generic

from emberline.engine.assessment.results import Assessment
from emberline.engine.contingency.threat import Disturbance
from emberline.engine.dispatch.plan import Plan, Point, Uncured
from emberline.engine.errors import SolveError
from emberline.engine.grid.topology import high_side_buses
from emberline.engine.progress import Progress, silent
from emberline.engine.secure.plants import needed_shift_pu
from emberline.engine.secure.redispatch import Redispatch
from emberline.engine.secure.voltage_controls import VoltageControls
from emberline.engine.status import Status
from emberline.engine.verdict.dynamic_checks import MACHINE_TRIPS
from emberline.engine.verdict.evidence import Evidence
from emberline.engine.verdict.judge import evaluate, settled_again, verdict_on
from emberline.engine.verdict.result import Verdict

# These bound the work, and never decide what is called secure: only a verdict does.
MOST_RUNS = 12  # the first, and the eleven steps in which `redispatch.py` gives all the relief that there is
MOST_CONTROL_STEPS = 4  # in a row: two reach a set-point's furthest, and two correct the linearisation
MOST_POWER_FLOWS = 14  # between two runs: three spells of control steps, with a redispatch between each two
MOST_PLANT_ROUNDS = 3  # a plant's trip changes the others' voltages, so each aim may need correcting twice
MOST_FUTILE_RUNS = 3  # stability is not monotonic in the relief, so one step that gains nothing shows little
SETTLED = ("voltage", "thermal")


@dataclass(frozen=True)
class Judged(Generic[Point]):
    plan: Point
    verdict: Verdict
    uncured: tuple[Uncured, ...] = ()


class SecureSearch:
    """Voltage controls cost next to nothing, so they come first. Without `redispatch`, they are all that moves.

    With `standing_too`, plants that the schedule has beyond their envelope are brought inside it.
    """

    def __init__(
        self,
        assessment: Assessment,
        progress: Progress = silent,
        redispatch: Redispatch | None = None,
        regulate: bool = True,
        standing_too: bool = False,
    ) -> None:
        self._assessment, self._progress = assessment, progress
        self._redispatch, self._standing_too = redispatch, standing_too
        critical = assessment.limits.critical_machines
        self._controls = VoltageControls(assessment.case, assessment.preparation, critical, regulate)
        self._reasons: dict[str, str] = {}
        self._plant_rounds = 0
        self._steady: Evidence | None = None  # the latest run that only a plant or a settled check failed
        self.tried: list[Judged[Any]] = []

    def secured(self, first: Point) -> Judged[Point]:
        """If no plan passes, the one that fails least, with the reason for each check that it fails."""
        self._plan: Any = first
        asked = self._assessment
        for run in range(MOST_RUNS):
            self._share = run / (run + 3)
            self._progress(self._share, "Judging the plan" if run == 0 else f"Judging plan {run + 1}")
            plan = self._controls.added_to(self._plan)
            verdict = evaluate(asked.case, plan, Disturbance(asked.fire), asked.settings, keep_evidence=True)
            self.tried.append(Judged(plan, verdict))
            if verdict.secure and not self._plants_at_risk(verdict):
                return self.tried[-1]
            if verdict.evidence is None:
                self._reasons["voltage"] = f"The plan that would cure it has no power flow. {verdict.failure}"
                if run:
                    break
                return Judged(plan, verdict, (Uncured("voltage", verdict.harm),))
            if self._is_futile() or not self._cure(verdict.evidence, verdict):
                break
        return self._with_plants_accepted(
            min((each for each in reversed(self.tried) if each.verdict.evidence), key=self._rank)
        )

    def _cure(self, found: Evidence, verdict: Verdict) -> bool:
        """False if nothing is left to try."""
        if found.traces and found.baseline.no_run:
            return False
        needing_relief = _needing_relief(verdict) | ({"voltage"} if found.settled is None else set())
        if not needing_relief:
            self._steady = found
        if (needing_relief or self._plant_rounds >= MOST_PLANT_ROUNDS) and self._give_up_plants(found, verdict):
            return True
        if needing_relief and self._redispatch:
            try:
                self._plan = self._redispatch.with_more_relief(self._plan, verdict)
                return True
            except SolveError as error:
                self._reasons |= dict.fromkeys(needing_relief, str(error))
        if found.settled is None:
            return False
        if (plants := self._plants_at_risk(verdict)) and self._plant_rounds < MOST_PLANT_ROUNDS:
            self._plant_rounds += 1
            for unit in plants:
                if shift_pu := needed_shift_pu(found, unit, not self._standing_too):
                    self._controls.aim(found.settled, int(high_side_buses(found.case)[unit]), shift_pu)
        return self._cure_settled(found)

    def _plants_at_risk(self, verdict: Verdict) -> list[int]:
        tripping = verdict.units("inverter_trip") if verdict.check("ride_through").status is Status.FAIL else ()
        return list(dict.fromkeys([*tripping, *(each.unit for each in verdict.violations if self._standing_too)]))

    def _give_up_plants(self, found: Evidence, verdict: Verdict) -> bool:
        """Moves for a plant that fails all the same are taken back, since a lower voltage weakens the machines."""
        buses = high_side_buses(found.case)[self._plants_at_risk(verdict)].tolist()
        if self._steady is None or not self._controls.give_up(buses):
            return False
        with suppress(SolveError):
            self._cure_settled(settled_again(self._steady, self._controls.added_to(self._plan)))
        return True

    def _cure_settled(self, found: Evidence) -> bool:
        changed, steps, controls, redispatch = False, 0, self._controls, self._redispatch
        for _ in range(MOST_POWER_FLOWS):
            if found.settled is None:
                break
            self._progress(self._share, "Curing voltages and loadings")
            moves, plan, margins = controls.moves, self._plan, redispatch.margins if redispatch else {}
            steps = steps + 1 if steps < MOST_CONTROL_STEPS and controls.step(found) else 0
            if not steps:
                if not (redispatch and (moved := redispatch.within_limits(plan, found, self._reasons))):
                    break
                self._plan = moved
            if self._plan.scheme != plan.scheme:  # the run's remains no longer hold
                return True
            try:
                found, changed = settled_again(found, controls.added_to(self._plan)), True
            except SolveError:
                controls.moves, self._plan = moves, plan
                if redispatch:
                    redispatch.margins = margins
                self._reasons |= dict.fromkeys(SETTLED, "The plan that would cure it has no power flow.")
                break
        return changed

    def _is_futile(self) -> bool:
        """A plan survives, and the latest steps of relief since then have all failed in the run and gained nothing."""
        verdicts = [each.verdict for each in self.tried]
        best = min(verdicts[:-MOST_FUTILE_RUNS], key=_shortfall, default=None)
        if best is None or not best.survived:
            return False
        return all(
            _needing_relief(each) and _shortfall(each) >= _shortfall(best) for each in verdicts[-MOST_FUTILE_RUNS:]
        )

    def _rank(self, tried: Judged[Any]) -> tuple[float, ...]:
        """Of plans that fail alike, the cheapest, and then the one that moves the fewest controls."""
        plan, standing_mw = tried.plan, sum(each.mw for each in tried.verdict.violations if self._standing_too)
        cost_per_h = round(plan.cost_per_h) if isinstance(plan, Plan) else 0
        return *_shortfall(tried.verdict), round(standing_mw), cost_per_h, len(plan.voltage_actions)

    def _with_plants_accepted(self, best: Judged[Point]) -> Judged[Point]:
        """Only those that no plan which was tried keeps on, unless naming them makes this one secure."""
        assert best.verdict.evidence
        accepted = best.verdict.units("inverter_trip")
        if len(best.verdict.failed) > 1:
            survived = [each.verdict.units("inverter_trip") for each in self.tried if each.verdict.survived]
            accepted = tuple(unit for unit in accepted if survived and all(unit in trips for trips in survived))
        found = replace(best.verdict.evidence, accepted=accepted)
        verdict = replace(verdict_on(found, "full"), evidence=found)
        return Judged(
            replace(best.plan, accepted=accepted), verdict, () if verdict.secure else tuple(self._uncured(verdict))
        )

    def _uncured(self, verdict: Verdict) -> Iterator[Uncured]:
        gave_up = "The rows that were added for it did not cure it before the search ended."
        for check in verdict.failed:
            yield Uncured(check.name, self._reasons.get(check.name, gave_up))
        if not verdict.failed:
            check = next(each for each in reversed(verdict.checks) if each.status is Status.NOT_JUDGED)
            yield Uncured(check.name, check.detail)


def _needing_relief(verdict: Verdict) -> set[str]:
    """The failed checks that no voltage control or settled row can cure."""
    failed = {each.name for each in verdict.failed}
    return failed - {*SETTLED, *["ride_through"] * (not verdict.units(*MACHINE_TRIPS))}


def _shortfall(verdict: Verdict) -> tuple[bool, int, float, float]:
    """Orders verdicts from the best. Plants that trip count last, since a plan may name them as lost."""
    failed = [each for each in verdict.failed if each.name in {*SETTLED, *_needing_relief(verdict)}]
    beyond = sum(abs(each.value / each.limit - 1) for each in failed if each.value and each.limit)
    tripped_mw = sum(each.mw for each in verdict.ledger.units if each.cause == "inverter_trip")
    return not verdict.survived, len(failed), round(beyond, 3), round(tripped_mw)
