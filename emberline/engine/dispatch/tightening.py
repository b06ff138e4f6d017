"""Making the confidence hold beyond the scenarios, by adding independent samples that the plan fails."""

import numpy as np
from scipy import special

from emberline.engine.arrays import Floats
from emberline.engine.dispatch.chance import cover
from emberline.engine.dispatch.constraints import Constraints
from emberline.engine.dispatch.program import Program, Solution
from emberline.engine.uncertainty.scenarios import Outcomes

CERTAINTY = 0.999
LEAST_PRICE = 0.05  # $/MWh put on a row that does not bind yet


def reliability_interval(passed: int, samples: int, certainty: float) -> tuple[float, float]:
    """One-sided Clopper-Pearson bounds, each held with this certainty."""
    low = special.betaincinv(passed, samples - passed + 1, 1 - certainty) if passed else 0.0
    high = special.betaincinv(passed + 1, samples - passed, certainty) if passed < samples else 1.0
    return float(low), float(high)


def allowed_failures(samples: int, confidence: float) -> int:
    """The most samples that a plan may fail while the lower bound on its reliability is still the confidence."""
    return max(int(special.bdtrik(1 - CERTAINTY, samples, 1 - confidence)), 0)


def tighten(
    program: Program,
    constraints: Constraints,
    plain: Solution,
    scenarios: Outcomes,
    samples: Outcomes,
    swing_mw: Floats,
    confidence: float,
) -> Solution | None:
    """Still cover `scenarios`, and all of `samples` but the dearest that may fail. None if no plan does."""
    allowed = allowed_failures(samples.shape[1], confidence)
    failing = np.flatnonzero(constraints.failing(plain.x, samples, swing_mw))
    if failing.size <= allowed:
        return plain
    rows = program.rows
    prices = np.full(len(rows), LEAST_PRICE)
    prices[: plain.marginal_cost.size] += plain.marginal_cost
    cost_to_cover = prices @ np.maximum((rows.a @ plain.x)[:, None] - rows.bounds_mw(samples[:, failing]), 0)
    left_out = failing[np.argsort(-cost_to_cover, kind="stable")[:allowed]]
    return cover(program, constraints, np.hstack([scenarios, np.delete(samples, left_out, axis=1)]), swing_mw)
