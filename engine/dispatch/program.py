"""The dispatch as a linear program in HiGHS, to which rows are added and whose right-hand sides change."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from emberline.engine.arrays import Floats, Ints
from emberline.engine.dispatch.controls import Controls
from emberline.engine.dispatch.rows import RowKey, Rows
from emberline.engine.errors import SolveError

Status = highspy.HighsModelStatus
NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False)
class Solution:
    x: Floats
    cost_per_h: float
    marginal_cost: Floats  # $/MWh, for each row that the program had


def new_highs() -> highspy.Highs:
    highs = highspy.Highs()
    for option, value in (("output_flag", False), ("presolve", "off"), ("simplex_scale_strategy", 0)):
        highs.setOptionValue(option, value)
    return highs


def add_rows(highs: highspy.Highs, matrix: sparse.csr_matrix, low: Floats | float, high: Floats | float) -> None:
    count = matrix.shape[0]
    highs.addRows(
        count, np.full(count, low), np.full(count, high), matrix.nnz, matrix.indptr, matrix.indices, matrix.data
    )


def run(highs: highspy.Highs) -> bool:
    """True at an optimum or a time limit, False if there is no solution."""
    for _ in range(2):
        highs.run()
        status = highs.getModelStatus()
        if status in (Status.kOptimal, Status.kTimeLimit):
            return True
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            return False
        highs.clearSolver()  # numerical trouble: start afresh, with scaling
        highs.setOptionValue("simplex_scale_strategy", 2)
    raise SolveError(f"The solver stopped without an answer: {highs.modelStatusToString(status)}.")


def base_model(controls: Controls) -> highspy.HighsLp:
    """Eq. 25-28: the cost, the bounds and the balance Σp + Σl = 0.

    The columns are x, then the cost segments that add up to each unit's move. Subtracting π from every price changes
    nothing, since x sums to zero, and makes "do nothing" the simplex method's starting point.
    """
    price, costs = controls.prices.clearing_price, controls.move_costs
    units, size = len(costs), len(controls)
    widths = [np.diff(cost.move_mw) for cost in costs]
    slopes = [np.diff(cost.cost_per_h) / width - price for cost, width in zip(costs, widths, strict=True)]
    owner = np.repeat(np.arange(units), [width.size for width in widths])
    highs = new_highs()
    highs.addVars(
        size,
        np.r_[np.full(units, -np.inf), controls.low_mw[units:]],
        np.r_[np.full(units, np.inf), controls.high_mw[units:]],
    )
    highs.addVars(owner.size, np.zeros(owner.size), np.concatenate([[], *widths]))
    shed = np.full(size - units, controls.settings.shed_price - price)
    prices = np.concatenate([np.zeros(units), shed, *slopes])
    highs.changeColsCost(prices.size, np.arange(prices.size, dtype=np.int32), prices)
    highs.changeObjectiveOffset(sum(cost.cost_per_h[0] - price * cost.move_mw[0] for cost in costs))
    segments = sparse.csr_matrix((np.ones(owner.size), (owner, np.arange(owner.size))), shape=(units, owner.size))
    moves = sparse.hstack([sparse.eye(units, size), -segments], format="csr")
    add_rows(highs, moves, controls.low_mw[:units], controls.low_mw[:units])
    add_rows(highs, sparse.csr_matrix(np.ones((1, size))), 0.0, 0.0)
    return highs.getLp()


class Program:
    """One solve's working model. It starts from the base every time, so a plan depends on its inputs alone."""

    def __init__(self, base: highspy.HighsLp, rows: Rows, bounds_mw: Floats) -> None:
        self.highs: Any = new_highs()  # highspy's type stubs lack some of its methods
        self.highs.passModel(base)
        self.first_row = self.highs.getNumRow()
        self.rows = rows.take(np.zeros(0, np.int64))
        self.keys: set[RowKey] = set()
        self.solves = 0
        self.add(rows, bounds_mw)

    def add(self, rows: Rows, bounds_mw: Floats) -> None:
        add_rows(self.highs, sparse.csr_matrix(np.where(np.abs(rows.a) > NEGLIGIBLE, rows.a, 0)), -np.inf, bounds_mw)
        self.rows += rows
        self.keys.update(rows.keys)

    def set_bounds(self, bounds_mw: Floats) -> None:
        count = len(self.rows)
        positions = np.arange(self.first_row, self.first_row + count, dtype=np.int32)
        self.highs.changeRowsBounds(count, positions, np.full(count, -np.inf), bounds_mw)

    def solve(self) -> Solution | None:
        """None if the rows cannot all hold."""
        self.solves += 1
        if not run(self.highs):
            return None
        found = self.highs.getSolution()
        x = np.array(found.col_value[: self.rows.a.shape[1]])
        return Solution(x, self.highs.getObjectiveValue(), -np.array(found.row_dual[self.first_row :]))

    def conflict(self, bounds_mw: Floats) -> Ints:
        """Rows that cannot hold together at these bounds, though they can once any one of them is left out."""
        self.set_bounds(bounds_mw)
        self.solve()
        _, has_ray, ray = self.highs.getDualRay()
        trial = np.where(np.abs(ray[self.first_row :]) > NEGLIGIBLE, bounds_mw, np.inf) if has_ray else bounds_mw.copy()
        self.set_bounds(trial)
        if self.solve() is not None:
            trial = bounds_mw.copy()
        for row in np.flatnonzero(np.isfinite(trial))[::-1]:
            trial[row] = np.inf
            self.set_bounds(trial)
            if self.solve() is not None:
                trial[row] = bounds_mw[row]
        return np.flatnonzero(np.isfinite(trial))
