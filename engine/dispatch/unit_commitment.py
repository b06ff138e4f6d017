"""Solving a problem with on/off choices over any periods, in cvxpy on HiGHS. Each limit holds in every outcome."""

import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import eq, ge, le
from typing import Any

import numpy as np

from emberline.engine.arrays import Bools, Floats
from emberline.engine.dispatch.program import FEASIBLE, OutOfTime
from emberline.engine.errors import SolveError
from emberline.engine.formulation.period import Period
from emberline.engine.uncertainty.scenarios import Outcomes

BRANCHING_SECONDS = 60.0  # in all; then the best choice so far is kept, with its gap
LEAST_ROUND_SECONDS = 5.0
FEW_CHOICES = 16  # branching decides this many sooner than HiGHS's heuristics find their first answer
_ONLY_BRANCHING = {"mip_heuristic_effort": 0.0, "mip_allow_restart": False} | {
    f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
}


@dataclass(frozen=True, eq=False)
class Choice:
    on: Bools  # for each switchable unit, period after period
    x: list[Floats]  # for each period
    cost_per_h: float
    bound_per_h: float  # no choice costs less
    marginal_cost: list[Floats]  # $/MWh, for each row that each period had


class UnitCommitment:
    """The periods share one model, and each has its own outcomes."""

    def __init__(self, periods: Sequence[Period], outcomes: Sequence[Outcomes]) -> None:
        self.periods, self._outcomes, self._model = periods, outcomes, periods[0].model
        self.rows = [period.limits.listed for period in periods]
        self._on = np.concatenate([period.on for period in periods])
        self.solves = 0

    def best(self, gap_per_h: float) -> Choice | None:
        """The cheapest choice to within the gap, or None if no choice meets every row.

        Each choice is tested as a linear program, which finds its missing rows. If it has none, it is the optimum.
        """
        deadline, best = time.monotonic() + BRANCHING_SECONDS, None
        options = {"mip_rel_gap": 0.0, "mip_abs_gap": gap_per_h}
        options |= _ONLY_BRANCHING if self._on.size <= FEW_CHOICES else {}
        while True:
            seconds = max(deadline - time.monotonic(), LEAST_ROUND_SECONDS)
            try:
                branched = self._solve(0.0, 1.0, options | {"time_limit": seconds})
            except OutOfTime:
                if best is None:
                    raise SolveError(f"No unit commitment was found in {BRANCHING_SECONDS:g} s.") from None
                return best
            if branched is None:
                return None
            known = sum(map(len, self.rows))
            found = self.dispatch(branched.on, branched.on)
            best = min(filter(None, (best, found)), key=lambda each: each.cost_per_h, default=None)
            best = best and replace(best, bound_per_h=branched.bound_per_h)
            proven = best and best.cost_per_h - best.bound_per_h <= gap_per_h
            if proven or sum(map(len, self.rows)) == known or (best and time.monotonic() > deadline):
                return best

    def dispatch(self, low: Bools | float, high: Bools | float) -> Choice | None:
        """The cheapest dispatch with each u anywhere between its bounds."""
        while found := self._solve(low, high):
            periods = zip(self.periods, found.x, self._outcomes, self.rows, strict=True)
            missing = [period.limits.broken(x, outcomes, set(rows.keys)) for period, x, outcomes, rows in periods]
            if not any(missing):
                break
            self.rows = [rows + more for rows, more in zip(self.rows, missing, strict=True)]
        return found

    def _solve(self, low: Bools | float, high: Bools | float, branching: dict[str, Any] | None = None) -> Choice | None:
        import cvxpy as cp

        self.solves += 1
        model, integer = self._model, bool(branching and self._on.size)
        bounds = [model.low.copy(), model.high.copy()]
        bounds[0][self._on], bounds[1][self._on] = low, high
        v = cp.Variable(model.cost.size, integer=(self._on,) if integer else False, bounds=bounds)
        matrix, equal = model.matrix, model.row_low == model.row_high
        above, below = (~equal & np.isfinite(each) for each in (model.row_low, model.row_high))
        senses = ((eq, equal, model.row_low), (ge, above, model.row_low), (le, below, model.row_high))
        rows = [sense(matrix[which] @ v, side[which]) for sense, which, side in senses if which.any()]
        penalties, limits = zip(*(self._limits(index, v) for index in range(len(self.periods))), strict=True)
        problem = cp.Problem(
            cp.Minimize(model.cost @ v + model.offset + sum(penalties)),
            [*rows, *(each for each in limits if each is not None)],
        )
        try:
            with warnings.catch_warnings(action="ignore"):  # a time limit is reported through the gap
                problem.solve(solver=cp.HIGHS, **(branching or {}))
        except cp.SolverError:
            raise SolveError("The solver stopped without an answer to the unit commitment.") from None
        if problem.status in cp.settings.INF_OR_UNB:
            return None
        stats: Any = problem.solver_stats.extra_stats
        # At a time limit cvxpy gives zeros for a solution that HiGHS does not have.
        if problem.status != cp.OPTIMAL and not (integer and stats.primal_solution_status == FEASIBLE):
            raise OutOfTime("The solver ran out of time before it had a unit commitment.")
        values, cost_per_h = np.asarray(v.value), float(problem.value)
        gap_per_h = stats.objective_function_value - stats.mip_dual_bound if integer else 0.0
        prices = [
            np.zeros(0) if each is None or each.dual_value is None else np.atleast_1d(each.dual_value)
            for each in limits
        ]
        x = [values[period.x] for period in self.periods]
        return Choice(values[self._on] > 0.5, x, cost_per_h, cost_per_h - gap_per_h, prices)

    def _limits(self, index: int, v: Any) -> tuple[Any, Any]:
        """A period's rows at their worst outcomes, and the cost of passing the branch limits that have a price."""
        import cvxpy as cp

        period, rows = self.periods[index], self.rows[index]
        if not rows:  # older versions of cvxpy refuse an empty matrix
            return 0.0, None
        flow_mw, bounds_mw = rows.matrix @ v[period.x], rows.tightest_mw(self._outcomes[index])
        if not (price := period.limits.branches.overload_price):
            return 0.0, flow_mw <= bounds_mw
        ratings, position = np.unique([(k.element, k.sign, k.lost < 0) for k in rows.keys], axis=0, return_inverse=True)
        beyond_mw = cp.Variable(len(ratings), nonneg=True)
        return price * beyond_mw.sum(), flow_mw <= bounds_mw + beyond_mw[position.ravel()]
