"""The S-CSCUC (eq. 13-22): which units to start so that a certain fire can be met in every scenario."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emberline.engine.arrays import Floats, Frozen
from emberline.engine.contingency.margin import Margin
from emberline.engine.dispatch.chance import cover
from emberline.engine.dispatch.constraints import Constraints
from emberline.engine.dispatch.groundwork import Groundwork
from emberline.engine.dispatch.program import Program, base_model
from emberline.engine.errors import InfeasibleError
from emberline.engine.grid.case import Case
from emberline.engine.grid.preparation import Preparation
from emberline.engine.schedule.baseline import start_cost_per_h, startable_units
from emberline.engine.schedule.switching import Choice, SwitchingProblem
from emberline.engine.settings import Settings

GAP_PER_H = 0.01  # there are few binaries, so the optimum is cheap to prove
NOISE_MW = 1e-4


@dataclass(frozen=True)
class Start:
    """A unit to start, and what the worst case would be without it, the other choices being the same."""

    unit: int
    output_mw: float  # if the fire is certain
    fixed_cost_per_h: float
    saving_per_h: float  # net of its fixed cost; infinity if there is no plan without it
    shed_avoided_mw: float
    reason: str


@dataclass(frozen=True, eq=False)
class Commitment(Frozen):
    starts: tuple[Start, ...]
    candidates: int  # units that could have been started
    cost_per_h: float  # of the redispatch, the load shed and the starts
    gap: float
    redispatch_mw: Floats  # for every unit
    shed_mw: Floats  # for every load
    solve_s: float
    rounds: int  # programs solved
    rows: int

    @property
    def started(self) -> tuple[int, ...]:
        return tuple(each.unit for each in self.starts)

    @property
    def fixed_cost_per_h(self) -> float:
        return sum(each.fixed_cost_per_h for each in self.starts)


def commit_units(case: Case, margins: Sequence[Margin], settings: Settings) -> Commitment:
    """Robust, as the paper's: every row holds in every scenario, at λ = 1."""
    began, candidates = time.perf_counter(), startable_units(case)
    groundwork = Groundwork(Preparation(tuple(candidates.tolist())).applied(case), settings)
    constraints, errors_mw = Constraints(groundwork, margins), groundwork.uncertainty.scenarios.error_mw
    outcomes = np.vstack([errors_mw, np.ones(errors_mw.shape[1])], dtype=np.float32)
    problem = SwitchingProblem(constraints, outcomes, candidates, start_cost_per_h(case, candidates))
    # With every unit started the problem is the real-time one, whose warm simplex finds most rows far sooner.
    program = Program(base_model(constraints.controls), problem.rows, problem.rows.tightest_mw(outcomes))
    cover(program, constraints, outcomes, problem.swing_mw)
    problem.rows = program.rows
    best = problem.best(GAP_PER_H)
    if best is None:
        conflict = program.conflict(program.rows.tightest_mw(outcomes))
        causes = [constraints.describe(program.rows.keys[row]) for row in conflict]
        raise InfeasibleError([*causes, "how far the units can move, in every scenario"])
    x = np.where(np.abs(best.x) > NOISE_MW, best.x, 0.0)
    chosen = np.flatnonzero(best.on).tolist()
    starts = sorted((_explained(problem, best, each) for each in chosen), key=lambda each: -each.saving_per_h)
    return Commitment(
        tuple(starts),
        candidates.size,
        best.cost_per_h,
        max(best.cost_per_h - best.bound_per_h, 0.0) / max(abs(best.cost_per_h), 1.0),
        *constraints.controls.split(x),
        time.perf_counter() - began,
        program.solves + problem.solves,
        len(problem.rows),
    )


def _explained(problem: SwitchingProblem, best: Choice, position: int) -> Start:
    column, units = problem.columns[position], len(problem.controls.units)
    without = problem.fixed(best.on & (np.arange(best.on.size) != position))
    facts = int(problem.units[position]), float(best.x[column]), float(problem.fixed_cost_per_h[position])
    if without is None:
        return Start(*facts, np.inf, 0.0, "No plan meets every limit without it.")
    shed_mw = max(float((without.x - best.x)[units:].sum()), 0.0)
    # What the unit's output is worth to each limit, against a typical unit's, at the prices without it.
    typical = np.median(problem.rows.a[:, :units], axis=1)
    worth_per_h = without.marginal_cost * (typical - problem.rows.a[:, column]) * best.x[column]
    reason = "It is cheaper than raising the running units."
    if worth_per_h.max(initial=0) > 0.1 * (without.cost_per_h - best.cost_per_h):
        reason = f"It eases this limit: {problem.constraints.describe(problem.rows.keys[worth_per_h.argmax()])}."
    return Start(*facts, without.cost_per_h - best.cost_per_h, shed_mw, reason)
