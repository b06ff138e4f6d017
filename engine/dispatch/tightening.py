"""Making the confidence hold beyond the scenarios, by adding independent samples that the plan fails."""

import numpy as np
from scipy import special

from emberline.engine.arrays import Floats
from emberline.engine.dispatch.chance import cost_to_cover, cover
from emberline.engine.dispatch.program import Program, Solution
from emberline.engine.formulation.period import Period
from emberline.engine.uncertainty.scenarios import Outcomes

CERTAINTY = 0.999
MOST_ATTEMPTS = 4


def reliability_interval(passed: int, samples: int, certainty: float) -> tuple[float, float]:
    """One-sided Clopper-Pearson bounds, each held with this certainty."""
    low = special.betaincinv(passed, samples - passed + 1, 1 - certainty) if passed else 0.0
    high = special.betaincinv(passed + 1, samples - passed, certainty) if passed < samples else 1.0
    return float(low), float(high)


def allowed_failures(samples: int, confidence: float) -> int:
    """The most samples that a plan may fail while the lower bound on its reliability is still the confidence."""
    return max(int(special.bdtrik(1 - CERTAINTY, samples, 1 - confidence)), 0)


def tighten(
    program: Program, period: Period, plain: Solution, scenarios: Outcomes, samples: Outcomes, confidence: float
) -> Solution | None:
    """Still cover `scenarios`, and all of `samples` but the dearest that may fail. None if no plan does."""
    allowed = allowed_failures(samples.shape[1], confidence)
    failing = np.flatnonzero(period.limits.failing(plain.x, samples))
    if failing.size <= allowed:
        return plain
    settings, failed = period.settings, samples[:, failing]
    negligible_per_h = max(settings.gap * abs(plain.cost_per_h), settings.gap_per_h)
    prices, best, left_out = plain.marginal_cost, None, failing
    for attempt in range(1, MOST_ATTEMPTS + 1):
        cost = cost_to_cover(program.rows, plain.x, _padded(prices, len(program.rows)), failed)
        previous, left_out = left_out, np.sort(failing[np.argsort(-cost, kind="stable")[:allowed]])
        if np.array_equal(previous, left_out):
            break
        outcomes = np.hstack([scenarios, np.delete(samples, left_out, axis=1)])
        solution = cover(program, period.limits, outcomes)
        prices = _padded(prices, len(program.rows))
        if solution is None:
            prices[program.conflict(program.rows.tightest_mw(outcomes))] += attempt * settings.shed_price
            continue
        gain_per_h = (np.inf if best is None else best.cost_per_h) - solution.cost_per_h
        best = solution if best is None or gain_per_h > 0 else best
        if best.cost_per_h - plain.cost_per_h <= negligible_per_h or abs(gain_per_h) <= negligible_per_h:
            break
        prices += (solution.marginal_cost - prices) / (attempt + 1)  # rows that turned out dear give way next time
    return best


def _padded(prices: Floats, count: int) -> Floats:
    return np.pad(prices, (0, count - prices.size))
