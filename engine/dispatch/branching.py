"""A linear program with some of its columns made whole numbers, in cvxpy on HiGHS."""

import warnings
from operator import eq, ge, le
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from emberline.engine.arrays import Floats, Ints
from emberline.engine.dispatch.program import FEASIBLE, OutOfTime
from emberline.engine.errors import SolveError

FEW_CHOICES = 16  # branching decides this many sooner than HiGHS's heuristics find their first answer
_ONLY_BRANCHING = {"mip_heuristic_effort": 0.0, "mip_allow_restart": False} | {
    f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
}


def branch(lp: highspy.HighsLp, whole: Ints, gap_per_h: float, seconds: float) -> tuple[Floats, float] | None:
    """The best values found, and a cost that no solution is below. None if there is no solution."""
    import cvxpy as cp

    form = sparse.csc_matrix if lp.a_matrix_.format_ == highspy.MatrixFormat.kColwise else sparse.csr_matrix
    entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    matrix, low, high = (
        form(entries, (lp.num_row_, lp.num_col_)).tocsr(),
        *map(np.array, (lp.row_lower_, lp.row_upper_)),
    )
    bounds = [np.array(lp.col_lower_), np.array(lp.col_upper_)]
    v = cp.Variable(lp.num_col_, integer=(whole,) if whole.size else False, bounds=bounds)
    equal = low == high
    senses = ((eq, equal, low), (ge, ~equal & np.isfinite(low), low), (le, ~equal & np.isfinite(high), high))
    rows = [sense(matrix[which] @ v, side[which]) for sense, which, side in senses if which.any()]
    problem = cp.Problem(cp.Minimize(np.array(lp.col_cost_) @ v + lp.offset_), rows)
    options = {"mip_rel_gap": 0.0, "mip_abs_gap": gap_per_h, "time_limit": seconds}
    try:
        with warnings.catch_warnings(action="ignore"):  # a time limit is reported through the gap
            problem.solve(solver=cp.HIGHS, **options, **(_ONLY_BRANCHING if whole.size <= FEW_CHOICES else {}))
    except cp.SolverError:
        raise SolveError("The solver stopped without an answer to the unit commitment.") from None
    if problem.status in cp.settings.INF_OR_UNB:
        return None
    stats: Any = problem.solver_stats.extra_stats
    # At a time limit cvxpy gives zeros for a solution that HiGHS does not have.
    if problem.status != cp.OPTIMAL and not (whole.size and stats.primal_solution_status == FEASIBLE):
        raise OutOfTime("The solver ran out of time before it had a unit commitment.")
    unproven_per_h = stats.objective_function_value - stats.mip_dual_bound if whole.size else 0.0
    return np.asarray(v.value), float(problem.value) - unproven_per_h
