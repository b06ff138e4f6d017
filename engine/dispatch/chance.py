"""Solving the joint chance constraint: relax, round, and branch only if the relaxation does not prove the gap."""

import time
from dataclasses import dataclass

import numpy as np

from emberline.engine.arrays import Bools, Floats, Ints
from emberline.engine.dispatch.mixing import MixingModel, Relaxed, drop_by_score, quantile_bounds
from emberline.engine.dispatch.program import OutOfTime, Program, Solution
from emberline.engine.errors import InfeasibleError, SolveError
from emberline.engine.formulation.limits import Limits
from emberline.engine.formulation.rows import Rows
from emberline.engine.settings import Settings
from emberline.engine.uncertainty.scenarios import Outcomes

BRANCHING_SECONDS = 30.0
NEAR_ENOUGH = 10.0  # times the gap that was asked for
LEAST_PRICE = 0.05  # $/MWh put on a row that does not bind yet


@dataclass(frozen=True, eq=False)
class ChanceSolution:
    solution: Solution
    covered: Bools  # the scenarios that it was made to meet
    bound_per_h: float
    proven: bool


def cover(program: Program, limits: Limits, outcomes: Outcomes, most_per_h: float = np.inf) -> Solution | None:
    """The cheapest plan that meets every limit in all these outcomes, adding rows as they are found broken.

    None if there is none, or none for at most this cost.
    """
    program.hold_in(outcomes)
    while (solution := program.solve(most_per_h)) is not None:
        rows = limits.broken(solution.x, outcomes, program.keys)
        if not rows:
            break
        program.add(rows, np.full(len(rows), np.inf))
        program.hold_in(outcomes)
    return solution


def cost_to_cover(rows: Rows, x: Floats, prices: Floats, outcomes: Outcomes) -> Floats:
    """For each outcome, roughly what moving from x to meet it would cost at these prices of the rows."""
    return (prices + LEAST_PRICE) @ np.maximum((rows.a @ x)[:, None] - rows.bounds_mw(outcomes), 0)


class ChanceProblem:
    """Eq. 25-35 on weighted scenarios."""

    def __init__(self, program: Program, limits: Limits, outcomes: Outcomes, weights: Floats) -> None:
        self._program, self._limits = program, limits
        self._outcomes, self._weights = outcomes, weights
        self._bounds_mw, self._quantile_mw = np.zeros((0, weights.size)), np.zeros(0)
        self._best: tuple[Solution, Bools] | None = None

    def solve(self, confidence: float, settings: Settings, binaries: Ints | None = None) -> ChanceSolution:
        """Any `binaries` are chosen first, with each row at its own quantile, and the gap is for that choice."""
        self._budget, self._lead_time_min = 1 - confidence, settings.lead_time_min
        start = self._solve_at_quantiles()
        if binaries is not None and binaries.size:
            with self._program.choosing(binaries, settings.gap, settings.gap_per_h):
                self._solve_at_quantiles(explain=False)
            start = self._solve_at_quantiles()
        model = MixingModel(self._program, self._weights, self._budget)
        bound, x, deadline = start.cost_per_h, start.x, time.monotonic() + BRANCHING_SECONDS
        model.chain(x, self._bounds_mw, self._quantile_mw)
        branching = False
        while True:
            try:
                relaxed = self._branch(model, settings, deadline) if branching else model.relax()
            except OutOfTime:
                break
            if relaxed is None:
                if self._best is None:
                    raise self._infeasible(self._bounds_mw.min(axis=1), f"a confidence of {confidence:g}")
                return ChanceSolution(*self._best, max(bound, self._cutoff(settings)), True)
            bound, rows_before = max(bound, relaxed.bound_per_h), len(self._program.rows)
            self._round(relaxed.dropped)
            if bound < self._cutoff(settings):
                self._round_by_price(relaxed)
            if self._best and bound >= self._cutoff(settings):
                return ChanceSolution(*self._best, bound, True)
            model.catch_up(self._quantile_mw)
            grown = model.chain(relaxed.x, self._bounds_mw, self._quantile_mw) or len(self._program.rows) > rows_before
            if branching and (not grown or time.monotonic() > deadline):
                break
            if not grown and self._is_near_enough(bound, settings):
                break
            if not grown and model.has_merged:
                self._program.set_bounds(self._quantile_mw)
                model, grown = MixingModel(self._program, self._weights, self._budget, merging=False), True
            branching = not grown
        if self._best is None:
            raise SolveError(f"No plan was found in {BRANCHING_SECONDS:g} s. Try a lower risk or confidence.")
        return ChanceSolution(*self._best, bound, False)

    def _solve_at_quantiles(self, explain: bool = True) -> Solution:
        """Each row at its own quantile: a first bound, which finds most rows on the forecast alone."""
        program, forecast = self._program, np.zeros_like(self._outcomes[:, :1])
        while True:
            self._learn_rows()
            program.set_bounds(self._quantile_mw)
            solution = program.solve()
            if solution is None:
                raise self._infeasible(self._quantile_mw) if explain else InfeasibleError(["that a unit trips whole"])
            rows = self._limits.broken(solution.x, forecast, program.keys)
            if not rows:
                return solution
            program.add(rows, np.full(len(rows), np.inf))

    def _learn_rows(self) -> None:
        rows = self._program.rows
        bounds = rows.take(np.arange(len(self._quantile_mw), len(rows))).bounds_mw(self._outcomes)
        self._bounds_mw = np.vstack([self._bounds_mw, bounds])
        self._quantile_mw = np.r_[self._quantile_mw, quantile_bounds(bounds, self._weights, self._budget)]

    def _round_by_price(self, relaxed: Relaxed) -> None:
        """Drop all that the relaxation mostly drops, then take back those that are cheapest to cover.

        A limit that is held to no worse has one bound in many scenarios, and dropping only some of those gains nothing.
        """
        program, outcomes = self._program, self._outcomes
        if generous := cover(program, self._limits, outcomes[:, relaxed.dropped <= 0.5]):
            self._round(cost_to_cover(program.rows, generous.x, generous.marginal_cost, outcomes))
        self._learn_rows()

    def _round(self, score: Floats) -> None:
        """Drop the scenarios that score highest, and solve for the rest."""
        covered = ~drop_by_score(score, self._weights, self._budget)
        solution = cover(self._program, self._limits, self._outcomes[:, covered])
        if solution is not None and (self._best is None or solution.cost_per_h < self._best[0].cost_per_h):
            self._best = solution, covered
        self._learn_rows()

    def _branch(self, model: MixingModel, settings: Settings, deadline: float) -> Relaxed | None:
        seconds = max(deadline - time.monotonic(), 1.0)
        return model.branch(0.98 * settings.gap, 0.98 * settings.gap_per_h, self._cutoff(settings), seconds)

    def _is_near_enough(self, bound_per_h: float, settings: Settings) -> bool:
        """On a large grid branching takes half a minute. A plan that is nearly proven is given with its wider gap."""
        if self._best is None or not self._program.is_large:
            return False
        cost = self._best[0].cost_per_h
        return cost - bound_per_h <= NEAR_ENOUGH * (cost - self._cutoff(settings))

    def _cutoff(self, settings: Settings) -> float:
        """A lower bound this high proves the best plan to be within the gap."""
        if self._best is None:
            return np.inf
        cost = self._best[0].cost_per_h
        return cost - max(settings.gap * abs(cost), settings.gap_per_h, 1e-7 * abs(cost), 1e-5)

    def _infeasible(self, bounds_mw: Floats, *further: str) -> InfeasibleError:
        keys = [self._program.rows.keys[row] for row in self._program.conflict(bounds_mw)]
        moves = "how far the units can move"
        if self._lead_time_min is not None:
            moves += " within the lead time"
        return InfeasibleError([*map(self._limits.describe, keys), moves, *further])
