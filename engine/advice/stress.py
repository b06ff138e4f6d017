"""A plan under many drawn fires, and the longest faults that it survives."""

import math
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from emberline.engine.batch import run_batch
from emberline.engine.contingency.draws import drawn_fire, with_duration
from emberline.engine.contingency.fire import Fire
from emberline.engine.contingency.threat import Disturbance
from emberline.engine.dispatch.plan import OperatingPoint, Plan, as_scheduled
from emberline.engine.dispatch.tightening import reliability_interval
from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case
from emberline.engine.limits import MOST_DRAWS
from emberline.engine.planner import Planner
from emberline.engine.progress import Progress, silent
from emberline.engine.settings import DEFAULT_DRAWS, Settings, checked_number
from emberline.engine.status import Status
from emberline.engine.threshold import least_passing
from emberline.engine.verdict.exposure import fire_met, planned_case
from emberline.engine.verdict.judge import evaluate
from emberline.engine.verdict.ledger import Ledger
from emberline.engine.verdict.result import Verdict
from emberline.engine.verdict.strike import Strike, strike_cost

LONGEST_FAULT_S = 2.0  # that a fire can be given
CLEARING_RESOLUTION_S, CLEARING_SHARE = 0.005, 0.02


@dataclass(frozen=True)
class Draw:
    """One drawn fire, with one sample of wind and solar, and what it did."""

    draw: int
    fire: Fire
    error_mw: float  # of all wind and solar together
    survived: bool = False
    secure: bool = False
    failed: tuple[str, ...] = ()  # checks
    load_lost_mw: float | None = None  # beyond what the plan drops and the fire cuts off; None if it has no answer
    harm: str = ""  # why it did not survive
    strike: Strike | None = None  # if costs were asked for; the least that it costs, if it has no answer
    answered: bool = True  # False if its run was cut short, broke down or lost its worker
    ledger: Ledger | None = None


@dataclass(frozen=True)
class Stress:
    """One plan under many drawn fires."""

    rows: tuple[Draw, ...]  # in the order drawn
    critical_clearing_s: float | None = (
        None  # infinity if even 2 s is survived; None if there is no fault, or no answer
    )

    @property
    def draws(self) -> int:
        """How many fires were drawn."""
        return len(self.rows)

    @property
    def survived(self) -> int:
        """In how many no machine slips, no relay sheds load and nothing collapses."""
        return sum(each.survived for each in self.rows)

    @property
    def secure(self) -> int:
        """In how many no check fails."""
        return sum(each.secure for each in self.rows)

    @property
    def unanswered(self) -> int:
        """How many gave no answer. They count as neither survived nor secure."""
        return sum(not each.answered for each in self.rows)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% Clopper-Pearson interval of the share that survives."""
        return reliability_interval(self.survived, self.draws, 0.975)

    @property
    def load_lost_mw(self) -> float | None:
        """The mean over the draws in which it is known."""
        known = [each.load_lost_mw for each in self.rows if each.load_lost_mw is not None]
        return float(np.mean(known)) if known else None


@dataclass(frozen=True, eq=False)
class _Target:
    """What the fires strike. It is all that a worker needs, which is far less than the planner."""

    case: Case
    plan: OperatingPoint
    settings: Settings  # with the clearing price stated
    brief: bool = True
    costs: bool = False

    def verdict(self, disturbance: Disturbance) -> Verdict:
        return evaluate(self.case, self.plan, disturbance, self.settings, brief=self.brief)


def stress_test(
    planner: Planner,
    plan: Plan | None,
    draws: int = DEFAULT_DRAWS,
    *,
    clearing_time: bool = True,
    costs: bool = False,
    full_length: bool = False,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Stress:
    """Put a plan to `draws` fires like the assessment's, and count those that it survives. A plan of None is no action.

    A run ends once it is decided, unless `full_length`. `costs` prices each strike in $.
    """
    check_draws(draws)
    target, fire = _target(planner, plan, not full_length, costs), planner.assessment.fire
    drawn = [drawn_disturbance(planner, draw) for draw in range(draws)]
    searches = [fire] * (clearing_time and _has_faults(target, fire))  # it takes the longest, so it starts first
    found = Stress(())
    progress(0.0, "Drawing fires")
    items: list[Fire | tuple[int, Disturbance]] = [*searches, *enumerate(drawn)]
    with closing(run_batch(_run, target, items, scheduler=scheduler)) as outcomes:
        for outcome in outcomes:
            if (draw := outcome.index - len(searches)) < 0:
                found = replace(found, critical_clearing_s=outcome.result)
                continue
            row = outcome.result or replace(_unjudged(target, draw, drawn[draw]), harm=str(outcome.failure))
            found = replace(found, rows=tuple(sorted([*found.rows, row], key=lambda each: each.draw)))
            progress(found.draws / draws, f"{found.survived} of {found.draws} drawn fires survived so far")
    return found


def critical_clearing_s(planner: Planner, plan: Plan | None, *, scheduler: str | None = None) -> float | None:
    """The longest, in seconds, that the fire's faults may last while the plan survives. See `Stress`."""
    if not _has_faults(target := _target(planner, plan), planner.assessment.fire):
        return None
    (outcome,) = run_batch(_critical_clearing_s, target, [planner.assessment.fire], scheduler=scheduler)
    return outcome.result


def replay_draw(planner: Planner, plan: Plan | None, draw: int) -> Verdict:
    """One of the drawn fires at full length, with its recording."""
    draw = int(checked_number("The draw", draw, 0, MOST_DRAWS - 1))
    return planner.judge(plan, drawn_disturbance(planner, draw))


def drawn_disturbance(planner: Planner, draw: int) -> Disturbance:
    """The wind and solar come from the test samples, which have no part in making a plan."""
    assessment, dispatcher = planner.assessment, planner.dispatcher
    fire = drawn_fire(assessment.case, assessment.fire, assessment.settings, draw)
    return dispatcher.disturbance(fire, dispatcher.uncertainty.test.error_mw[:, draw])


def check_draws(draws: int) -> None:
    if not checked_number("The draws", draws, 1, MOST_DRAWS).is_integer():
        raise InputError(f"The draws must be a whole number, not {draws}.")


def _target(planner: Planner, plan: Plan | None, brief: bool = True, costs: bool = False) -> _Target:
    case = planner.assessment.case
    return _Target(case, plan or as_scheduled(case), planner.priced_settings, brief, costs)


def _has_faults(target: _Target, fire: Fire) -> bool:
    return bool(target.case.dynamics and fire_met(target.plan, fire).faults)


def _unjudged(target: _Target, draw: int, disturbance: Disturbance) -> Draw:
    error_mw = 0.0 if disturbance.error_mw is None else float(disturbance.error_mw.sum())
    return Draw(draw, fire_met(target.plan, disturbance.fire), error_mw, answered=False)


def _run(target: _Target, item: Fire | tuple[int, Disturbance]) -> Any:
    if isinstance(item, Fire):
        return _critical_clearing_s(target, item)
    verdict, planned = target.verdict(item[1]), planned_case(target.case, target.plan, item[1])
    return replace(
        _unjudged(target, *item),
        survived=verdict.survived,
        secure=verdict.secure,
        failed=tuple(each.name for each in verdict.failed),
        load_lost_mw=verdict.load_lost_mw if verdict.answered else None,
        harm=verdict.harm,
        strike=strike_cost(planned, verdict, target.settings) if target.costs else None,
        answered=verdict.answered,
        ledger=verdict.ledger,
    )


def _critical_clearing_s(target: _Target, fire: Fire) -> float | None:
    """For the fire's own faults, with wind and solar as forecast. Zero if the shortest are too long."""

    def is_too_long(duration_s: float) -> Status:
        verdict = target.verdict(Disturbance(with_duration(fire, round(duration_s, 3))))
        return Status.of(not verdict.survived if verdict.answered or verdict.failed else None)

    own_s = max(each.duration_s for each in fire.faults)
    found = least_passing(is_too_long, 0.0, own_s, LONGEST_FAULT_S, own_s / 2, CLEARING_RESOLUTION_S, CLEARING_SHARE)
    return math.inf if found.failing >= LONGEST_FAULT_S else found.passing and round(found.failing, 3)
