"""Cost over risk and confidence (figure 11), and cost against the risk that is left (figure 9)."""

from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import pairwise

from emberline.engine.assessment.results import Assessment
from emberline.engine.batch import run_each
from emberline.engine.dispatch.plan import Plan
from emberline.engine.planner import Planner, without_regulation
from emberline.engine.settings import DEFAULT_CONFIDENCE, check_sliders

SWEEP_RISKS = tuple(step / 10 for step in range(11))
"""The values of λ* that `sweep` solves by default."""
SWEEP_CONFIDENCES = (0.80, 0.85, 0.90, 0.95, 0.97, 0.99)
"""Its values of ε, which are closer together where the cost climbs."""
_CURVE_STEP = 5  # hundredths of λ*; the edges of survival are then found to one hundredth, the slider's step
RISK_CURVE_POINTS = 100 // _CURVE_STEP + _CURVE_STEP
"""How many points `risk_curve` yields if the plans begin to survive just once."""


@dataclass(frozen=True)
class SweepPoint:
    """One plan in brief. A point with a `failure` and no cost has no plan; one with both could not be replayed."""

    risk: float
    confidence: float
    cost_per_h: float | None = None
    gap_per_h: float | None = None
    effective_risk: float | None = None
    moved_mw: float | None = None
    shed_mw: float | None = None
    reliability: float | None = None  # on fresh samples
    static_risk: float | None = None  # the largest share of a cut-set's or island's margin left unrelieved
    transient_risk: float | None = None  # the same for the critical machines and the corridor limit
    stable: bool | None = None  # this and the rest come from a replay, where there was one
    tsi: float | None = None
    overloads: int | None = None  # branches that the fire overloads
    failure: str | None = None
    secure: bool | None = None  # under the fire as set


@dataclass(frozen=True)
class Survival:
    """Stability is not monotonic in λ*, so the lowest risk that survives need not be safe to exceed."""

    lowest_risk: float | None  # None: no plan that was tried survives
    safe_from_risk: float | None  # every plan tried from here up survives


def sweep(
    assessment: Assessment,
    risks: Sequence[float] = SWEEP_RISKS,
    confidences: Sequence[float] = SWEEP_CONFIDENCES,
    *,
    scheduler: str | None = None,
) -> Generator[SweepPoint, None, None]:
    """Solve every pair, and yield the points as they arrive. Closing the generator cancels the rest."""
    pairs = [(risk, confidence) for risk in dict.fromkeys(risks) for confidence in dict.fromkeys(confidences)]
    return _points((without_regulation(assessment), False), pairs, scheduler)


def risk_curve(
    assessment: Assessment, confidence: float = DEFAULT_CONFIDENCE, *, scheduler: str | None = None
) -> Generator[SweepPoint, None, None]:
    """Solve and replay λ* from 0 to 1, then fill in each interval in which the plans begin to survive."""
    problem, stable = (Planner(assessment), True), {}
    coarse = range(0, 101, _CURVE_STEP)
    with closing(_points(problem, [(step / 100, confidence) for step in coarse], scheduler)) as points:
        for point in points:
            stable[round(100 * point.risk)] = point.stable
            yield point
    edges = [range(low + 1, high) for low, high in pairwise(coarse) if stable[high] and not stable[low]]
    if edges:
        yield from _points(problem, [(step / 100, confidence) for edge in edges for step in edge], scheduler)


def survival(points: Iterable[SweepPoint]) -> Survival:
    """The lowest λ* whose plan survives, and the one from which all do. A failed or unjudged plan does not survive."""
    listed = list(points)
    last_failing = max((point.risk for point in listed if not point.stable), default=-1.0)
    surviving = [point.risk for point in listed if point.stable]
    return Survival(min(surviving, default=None), min((r for r in surviving if r > last_failing), default=None))


def _points(
    problem: tuple[Planner, bool], pairs: Sequence[tuple[float, float]], scheduler: str | None
) -> Generator[SweepPoint, None, None]:
    for pair in pairs:
        check_sliders(*pair)
    return run_each(_solve, problem, pairs, lambda pair, why: SweepPoint(*pair, failure=why), scheduler)


def _solve(problem: tuple[Planner, bool], sliders: tuple[float, float]) -> SweepPoint:
    planner, with_verdict = problem
    plan = planner.solve(*sliders)
    point = SweepPoint(
        plan.risk,
        plan.confidence,
        plan.cost_per_h,
        plan.gap_per_h,
        plan.effective_risk,
        plan.moved_mw,
        float(plan.shed_mw.sum()),
        plan.reliability.out_of_sample,
        _unrelieved(plan, "cut", "island"),
        _unrelieved(plan, "machines", "corridor") if planner.case.dynamics else None,
    )
    if not with_verdict:
        return point
    verdict = planner.judge(plan, planner.disturbance(), brief=True)
    replay = planner.replay(plan, verdict=verdict)
    overloads = sum(each.caused_by_fire for each in replay.overloads)
    return replace(
        point, stable=replay.stable, tsi=replay.tsi, overloads=overloads, failure=replay.failure, secure=verdict.secure
    )


def _unrelieved(plan: Plan, *kinds: str) -> float:
    return round(max((each.unrelieved_share for each in plan.reliefs if each.kind in kinds), default=0.0), 6)
