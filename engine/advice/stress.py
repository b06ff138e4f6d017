"""A plan under many drawn fires, and the longest faults that it survives."""

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from emberline.engine.arrays import Floats
from emberline.engine.assessment.replay import dispatched, planned
from emberline.engine.batch import run_batch
from emberline.engine.contingency.draws import drawn_fire, with_duration
from emberline.engine.contingency.fire import Fire
from emberline.engine.dispatch.plan import Plan
from emberline.engine.dispatch.tightening import reliability_interval
from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case
from emberline.engine.limits import MOST_DRAWS
from emberline.engine.planner import Planner
from emberline.engine.progress import Progress, silent
from emberline.engine.settings import DEFAULT_DRAWS, Settings, checked_number
from emberline.engine.verdict.exposure import exposed, fire_met
from emberline.engine.verdict.judge import Judge
from emberline.engine.verdict.result import Verdict
from emberline.engine.verdict.strike import Strike, blackout, strike_cost

CLEARING_RANGE_S = (0.01, 2.0)
CLEARING_RESOLUTION_S = 0.005


@dataclass(frozen=True)
class Draw:
    """One drawn fire, with one sample of wind and solar, and what it did."""

    draw: int
    fire: Fire
    error_mw: float  # of all wind and solar together
    survived: bool = False
    secure: bool = False
    failed: tuple[str, ...] = ()  # checks
    load_lost_mw: float | None = None  # beyond what the plan drops and the fire cuts off; None if it is not known
    harm: str = ""  # why it did not survive
    strike: Strike | None = None  # if costs were asked for


@dataclass(frozen=True)
class Stress:
    """One plan under many drawn fires."""

    rows: tuple[Draw, ...]  # in the order drawn
    critical_clearing_s: float | None = None  # infinity if even 2 s is survived; None if there is no fault to simulate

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
        return sum(each.secure and each.survived for each in self.rows)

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
class _Trial:
    """All that a worker needs, which is far less than the planner."""

    judge: Judge
    case: Case
    fire: Fire
    plan: Plan | None
    changes_mw: Sequence[Floats]  # of every unit, in each draw
    errors_mw: Sequence[float]
    brief: bool
    prices: Settings | None  # with the clearing price stated, if costs are wanted

    @property
    def has_faults(self) -> bool:
        return bool(self.case.dynamics and self.drawn(0).fire.faults)

    def planned(self, change_mw: Floats) -> Case:
        return planned(self.case, self.plan, change_mw) if self.plan else dispatched(self.case, change_mw)

    def verdict(self, fire: Fire, case: Case) -> Verdict:
        if self.plan is None:
            return self.judge.verdict(case, fire, brief=self.brief)
        return self.judge.verdict(*exposed(self.plan, case, fire), brief=self.brief)

    def drawn(self, draw: int) -> Draw:
        """Until it has been run, it counts as a blackout."""
        fire = drawn_fire(self.case, self.fire, self.judge.settings, draw)
        strike = blackout(self.case, self.prices) if self.prices else None
        return Draw(draw, fire_met(self.plan, fire) if self.plan else fire, self.errors_mw[draw], strike=strike)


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
    trial = _trial(planner, plan, draws, not full_length, costs)
    searches = clearing_time and trial.has_faults
    items: list[int | None] = [*[None] * bool(searches), *range(draws)]  # the search is the longest, so it starts first
    found = Stress(())
    progress(0.0, "Drawing fires")
    with closing(run_batch(_run, trial, items, scheduler=scheduler)) as outcomes:
        for outcome in outcomes:
            draw, result = items[outcome.index], outcome.result
            if draw is None:
                found = replace(found, critical_clearing_s=result if isinstance(result, float) else None)
                continue
            row = result if isinstance(result, Draw) else replace(trial.drawn(draw), harm=str(outcome.failure))
            found = replace(found, rows=tuple(sorted([*found.rows, row], key=lambda each: each.draw)))
            progress(found.draws / draws, f"{found.survived} of {found.draws} drawn fires survived so far")
    return found


def critical_clearing_s(planner: Planner, plan: Plan | None, *, scheduler: str | None = None) -> float | None:
    """The longest, in seconds, that the fire's faults may last while the plan survives. See `Stress`."""
    if not (trial := _trial(planner, plan, 1, brief=True)).has_faults:
        return None
    (outcome,) = run_batch(_run, trial, [None], scheduler=scheduler)
    return outcome.result if isinstance(outcome.result, float) else None


def replay_draw(planner: Planner, plan: Plan | None, draw: int) -> Verdict:
    """One of the drawn fires at full length, with its recording."""
    draw = int(checked_number("The draw", draw, 0, MOST_DRAWS - 1))
    trial = _trial(planner, plan, draw + 1, brief=False)
    return trial.verdict(trial.drawn(draw).fire, trial.planned(trial.changes_mw[draw]))


def check_draws(draws: int) -> None:
    if not checked_number("The draws", draws, 1, MOST_DRAWS).is_integer():
        raise InputError(f"The draws must be a whole number, not {draws}.")


def _trial(planner: Planner, plan: Plan | None, draws: int, brief: bool, costs: bool = False) -> _Trial:
    """The wind and solar come from the test samples, which have no part in making a plan."""
    check_draws(draws)
    dispatcher, assessment = planner.dispatcher, planner.assessment
    errors_mw = dispatcher.uncertainty.test.error_mw[:, :draws].astype(float).T
    redispatch_mw = np.zeros(len(planner.case.units)) if plan is None else plan.redispatch_mw
    changes_mw = [dispatcher.realised_mw(redispatch_mw, each) for each in errors_mw]
    case = assessment.case if plan is None else planner.case
    prices = planner.priced_settings if costs else None
    return _Trial(planner.judge, case, assessment.fire, plan, changes_mw, errors_mw.sum(axis=1).tolist(), brief, prices)


def _run(trial: _Trial, draw: int | None) -> Draw | float:
    if draw is None:
        return _critical_clearing_s(trial)
    row = trial.drawn(draw)
    verdict = trial.verdict(row.fire, case := trial.planned(trial.changes_mw[draw]))
    row = replace(row, strike=strike_cost(case, verdict, trial.prices) if trial.prices else None)
    failed, known = tuple(each.name for each in verdict.failed), verdict.events or not verdict.failure
    lost_mw = verdict.load_lost_mw if known else None
    return replace(
        row, survived=verdict.survived, secure=verdict.secure, failed=failed, load_lost_mw=lost_mw, harm=verdict.harm
    )


def _critical_clearing_s(trial: _Trial) -> float:
    """By bisection on the fire's own faults, with wind and solar as forecast. Zero if the shortest are too long."""
    as_planned_mw = np.zeros(len(trial.case.units)) if trial.plan is None else trial.plan.redispatch_mw

    def survives(duration_s: float) -> bool:
        return trial.verdict(with_duration(trial.fire, duration_s), trial.planned(as_planned_mw)).survived

    shortest_s, longest_s = CLEARING_RANGE_S
    low_s, high_s, tried_s = 0.0, math.inf, max(each.duration_s for each in trial.fire.faults)
    while high_s - low_s > max(CLEARING_RESOLUTION_S, 0.02 * low_s) and low_s < longest_s and high_s > shortest_s:
        low_s, high_s = (tried_s, high_s) if survives(tried_s) else (low_s, tried_s)
        tried_s = min(1.5 * low_s, longest_s) if math.isinf(high_s) else max(round((low_s + high_s) / 2, 3), shortest_s)
    return math.inf if low_s >= longest_s else float(low_s)
