"""The number of scenarios against time, error and reliability (figure 10)."""

import time
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from emberline.engine.assessment.results import Assessment
from emberline.engine.batch import Outcome, run_batch
from emberline.engine.dispatch.plan import Plan
from emberline.engine.planner import without_regulation
from emberline.engine.settings import DEFAULT_CONFIDENCE, DEFAULT_RISK, check_sliders

SCENARIO_COUNTS = (50, 100, 200, 500, 1000, 2000, 5000)
"""The counts that `scenario_counts` solves by default."""


@dataclass(frozen=True)
class CountPoint:
    """Errors are against the plan for the largest count, tightened or not as this one is."""

    scenarios: int
    tightened: bool
    cost_per_h: float | None = None
    solve_s: float | None = None  # processor time, which other work on the machine does not inflate
    cost_error: float | None = None  # as a share of the reference's cost; negative is cheaper
    redispatch_error: float | None = None  # the summed differences of all moves and sheds, over the reference's sum
    shed_mw: float | None = None
    reliability: float | None = None  # on fresh samples, with its 95% interval
    reliability_low: float | None = None
    reliability_high: float | None = None
    failure: str | None = None


_Solved = Outcome[tuple[Plan, float]]


def scenario_counts(
    assessment: Assessment,
    risk: float = DEFAULT_RISK,
    confidence: float = DEFAULT_CONFIDENCE,
    counts: Sequence[int] = SCENARIO_COUNTS,
    *,
    scheduler: str | None = None,
) -> Generator[CountPoint, None, None]:
    """Each count as the paper's plain sample average and, if the settings tighten, tightened too."""
    check_sliders(risk, confidence)
    modes = (False, True) if assessment.settings.tighten else (False,)
    ordered = sorted(set(counts), reverse=True)
    variants = [replace(assessment.settings, scenarios=count, tighten=mode) for count in ordered for mode in modes]
    items = [(each.scenarios, each.tighten) for each in variants]
    references: dict[bool, Plan | None] = {}
    waiting: list[_Solved] = []
    with closing(run_batch(_solve, (assessment, risk, confidence), items, scheduler=scheduler)) as outcomes:
        for outcome in outcomes:
            waiting.append(outcome)
            if outcome.index < len(modes):
                references[modes[outcome.index]] = outcome.result[0] if outcome.result else None
            while waiting and len(references) == len(modes):
                solved = waiting.pop()
                count, tightened = items[solved.index]
                yield _point(count, tightened, solved, references[tightened])


def _solve(problem: tuple[Assessment, float, float], variant: tuple[int, bool]) -> tuple[Plan, float]:
    assessment, risk, confidence = problem
    planner = without_regulation(assessment, scenarios=variant[0], tighten=variant[1])
    _ = planner.dispatcher.limits.branches.widest_swing_mw  # draws the samples: once, and not for each plan
    started = time.thread_time()
    return planner.solve(risk, confidence), time.thread_time() - started


def _point(count: int, tightened: bool, solved: _Solved, reference: Plan | None) -> CountPoint:
    if solved.result is None:
        return CountPoint(count, tightened, failure=solved.failure)
    plan, solve_s = solved.result
    cost_error = redispatch_error = None
    if reference is not None:
        moves, exact = (np.r_[each.redispatch_mw, each.shed_mw] for each in (plan, reference))
        cost_error = (plan.cost_per_h - reference.cost_per_h) / max(abs(reference.cost_per_h), 1.0)
        redispatch_error = float(np.abs(moves - exact).sum() / max(np.abs(exact).sum(), 1.0))
    tested = plan.reliability
    figures = (float(plan.shed_mw.sum()), tested.out_of_sample, tested.low, tested.high)
    return CountPoint(count, tightened, plan.cost_per_h, solve_s, cost_error, redispatch_error, *figures)
