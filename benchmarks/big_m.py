"""The baseline: eq. 25-35 as printed, one binary and one big M per scenario, with lazy rows, in cvxpy on HiGHS."""

import warnings

import cvxpy as cp
import numpy as np

from emberline import engine

BIG_M_MW = 10_000.0
SECONDS_PER_ROUND = 40.0


def solve_big_m(planner: engine.Planner, risk: float, confidence: float) -> tuple[float, bool]:
    """The cost, and whether the last round proved Emberline's own gap. The search for broken rows is Emberline's."""
    dispatcher, settings = planner.dispatcher, planner.assessment.settings
    limits, scenarios = dispatcher.limits, dispatcher.uncertainty.scenarios
    controls, outcomes = dispatcher.controls, scenarios.outcomes(dispatcher.risk_fit, risk)
    x, dropped = cp.Variable(len(controls)), cp.Variable(len(scenarios), boolean=True)
    cost = settings.shed_price * cp.sum(x[len(controls.units) :])
    for column, curve in enumerate(controls.move_costs):
        slopes = np.diff(curve.cost_per_h) / np.diff(curve.move_mw)
        cost += cp.max(curve.cost_per_h[:-1] + cp.multiply(slopes, x[column] - curve.move_mw[:-1]))
    fixed = [x >= controls.low_mw, x <= controls.high_mw, cp.sum(x) == 0, scenarios.weights @ dropped <= 1 - confidence]
    rows = limits.listed
    while True:
        flow = cp.Variable(len(rows))
        relaxed = flow[:, None] <= rows.bounds_mw(outcomes) + BIG_M_MW * dropped[None, :]
        problem = cp.Problem(cp.Minimize(cost), [*fixed, flow == rows.a @ x, relaxed])
        with warnings.catch_warnings(action="ignore"):
            problem.solve(
                cp.HIGHS, mip_rel_gap=settings.gap, mip_abs_gap=settings.gap_per_h, time_limit=SECONDS_PER_ROUND
            )
        new = limits.broken(x.value, outcomes[:, dropped.value < 0.5], set(rows.keys))
        if not new:
            return float(problem.value), problem.status == cp.OPTIMAL
        rows += new
