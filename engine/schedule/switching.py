"""A dispatch with on/off choices, in cvxpy on HiGHS. Its rows are the real-time problem's, added as they are broken."""

import time
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from emberline.engine.arrays import Bools, Floats, Ints
from emberline.engine.dispatch.constraints import Constraints
from emberline.engine.dispatch.program import NEGLIGIBLE
from emberline.engine.dispatch.rows import Rows
from emberline.engine.errors import SolveError
from emberline.engine.uncertainty.scenarios import Outcomes

BRANCHING_SECONDS = 60.0  # in all; then the best choice so far is kept, with its gap
FEW_CHOICES = 16  # branching settles this many sooner than HiGHS's heuristics find their first answer
_ONLY_BRANCHING = {"mip_heuristic_effort": 0.0, "mip_allow_restart": False} | {
    f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
}
Terms = tuple[Any, list[Any]]  # a cvxpy cost in $/h, and cvxpy constraints


@dataclass(frozen=True, eq=False)
class Choice:
    on: Bools  # for each switchable unit
    x: Floats
    cost_per_h: float
    bound_per_h: float  # no choice costs less
    marginal_cost: Floats  # $/MWh, for each row that the problem had


class SwitchingProblem:
    """Eq. 13-22, for every outcome. The `units` that can be switched are on line in the constraints' case."""

    def __init__(self, constraints: Constraints, outcomes: Outcomes, units: Ints, fixed_cost_per_h: Floats) -> None:
        self.constraints, self.controls = constraints, constraints.controls
        self.rows: Rows = constraints.fire_rows
        self.outcomes, self.swing_mw = outcomes, constraints.branch_limits.swing_mw(outcomes)
        self.units, self.columns = units, np.searchsorted(self.controls.units, units)
        self.fixed_cost_per_h = fixed_cost_per_h
        self.solves = 0

    def best(self, gap_per_h: float) -> Choice | None:
        """The cheapest choice to within the gap, or None if no choice meets every row.

        Each choice is tested as a linear program, which finds its missing rows. If it has none, it is the optimum.
        """
        deadline, best = time.monotonic() + BRANCHING_SECONDS, None
        while True:
            options = {
                "mip_rel_gap": 0.0,
                "mip_abs_gap": gap_per_h,
                "time_limit": max(deadline - time.monotonic(), 5.0),
                **(_ONLY_BRANCHING if self.units.size <= FEW_CHOICES else {}),
            }
            branched = self._solve(np.zeros(self.units.size), np.ones(self.units.size), options)
            if branched is None:
                return None
            known = len(self.rows)
            found = self.fixed(branched.on)
            if found and (best is None or found.cost_per_h < best.cost_per_h):
                best = found
            proven = best and best.cost_per_h - branched.bound_per_h <= gap_per_h
            if proven or len(self.rows) == known or (best and time.monotonic() > deadline):
                return best and Choice(best.on, best.x, best.cost_per_h, branched.bound_per_h, best.marginal_cost)

    def fixed(self, on: Bools) -> Choice | None:
        """The cheapest dispatch with just these units on."""
        return self.relaxed(on.astype(float), on.astype(float))

    def relaxed(self, low: Floats, high: Floats) -> Choice | None:
        """The cheapest dispatch with each u anywhere between its bounds."""
        while (found := self._solve(low, high)) and (missing := self.missing_rows(found.x)):
            self.rows += missing
        return found

    def missing_rows(self, x: Floats) -> Rows:
        return self.constraints.broken(x, self.outcomes, self.swing_mw, set(self.rows.keys))

    def unit_terms(self, move_mw: Any, on: Any) -> Terms:
        """Eq. 13-15. A unit that is on fills its cost segments from its minimum output; one that is off gives 0 MW."""
        import cvxpy as cp

        costs, columns = self.controls.move_costs, self.columns
        widths = [np.diff(cost.move_mw) for cost in costs]
        width = np.concatenate(widths)
        slope = np.concatenate([np.diff(cost.cost_per_h) for cost in costs]) / width
        owner = np.repeat(np.arange(len(costs)), [each.size for each in widths])
        owns = sparse.csr_matrix((np.ones(owner.size), (owner, np.arange(owner.size))), (len(costs), owner.size))
        low_mw, low_cost = np.array([(cost.move_mw[0], cost.cost_per_h[0]) for cost in costs]).T
        filled = cp.Variable(width.size, bounds=[np.zeros(width.size), width])
        cost = low_cost.sum() + slope @ filled
        if not columns.size:
            return cost, [move_mw == low_mw + owns @ filled]
        off_mw = -self.controls.case.output_mw[self.units]
        stopping = zip(self.units.tolist(), off_mw.tolist(), strict=True)
        off_cost = np.array([self.controls.prices.move_cost(unit, mw, mw).cost_per_h[0] for unit, mw in stopping])
        drop = sparse.eye(len(costs), format="csc")[:, columns] @ sparse.diags(off_mw - low_mw[columns])
        return cost + self.fixed_cost_per_h @ on + (off_cost - low_cost[columns]) @ (1 - on), [
            move_mw == low_mw + owns @ filled + drop @ (1 - on),
            owns[columns] @ filled <= cp.multiply((owns @ width)[columns], on),
        ]

    def load_terms(self, shed_mw: Any) -> Terms:
        """Eq. 16."""
        most_mw = self.controls.high_mw[len(self.controls.units) :]
        return self.controls.settings.shed_price * shed_mw.sum(), [shed_mw >= 0, shed_mw <= most_mw]

    def row_terms(self, flow_mw: Any, bounds_mw: Floats) -> Terms:
        """Eq. 17-19, 21 and 22, each at its worst outcome."""
        return 0.0, [flow_mw <= bounds_mw]

    def _solve(self, low: Floats, high: Floats, branching: dict[str, float] | None = None) -> Choice | None:
        import cvxpy as cp

        self.solves += 1
        count, integer = len(self.controls.units), bool(branching and low.size)
        x = cp.Variable(len(self.controls))
        on = cp.Variable(low.size, integer=integer, bounds=[low, high]) if low.size else None
        terms = [self.unit_terms(x[:count], on), (0.0, [x.sum() == 0])]  # eq. 20
        if self.controls.loads.size:
            terms.append(self.load_terms(x[count:]))
        if self.rows:
            matrix = sparse.csr_matrix(np.where(np.abs(self.rows.a) > NEGLIGIBLE, self.rows.a, 0))
            terms.append(self.row_terms(matrix @ x, self.rows.tightest_mw(self.outcomes)))
        limits = [limit for _, each in terms for limit in each]
        problem = cp.Problem(cp.Minimize(sum(part for part, _ in terms)), limits)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # a time limit is reported through the gap
                problem.solve(solver=cp.HIGHS, **(branching or {}))
        except cp.SolverError:
            raise SolveError("The solver stopped without an answer to the unit commitment.") from None
        if problem.status in cp.settings.INF_OR_UNB:
            return None
        if x.value is None or not np.isfinite(problem.value):
            raise SolveError(f"No unit commitment was found in {BRANCHING_SECONDS:g} s.")
        stats: Any = problem.solver_stats.extra_stats
        slack_per_h = stats.objective_function_value - stats.mip_dual_bound if integer else 0.0
        prices = limits[-1].dual_value if self.rows and not integer else np.zeros(len(self.rows))
        chosen = np.zeros(0, bool) if on is None else np.asarray(on.value) > 0.5
        return Choice(chosen, x.value, float(problem.value), float(problem.value) - slack_per_h, np.atleast_1d(prices))
