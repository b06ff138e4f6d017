"""The S-CSCUC (eq. 13-22): which units to start so that a certain fire can be met in every scenario.

This is the paper's, for one hour, and is solved exactly. `window_commitment.py` poses the same families for a day. That
differs in what it must: starts are priced by their hours, costs are coarser, and an hour may already be settled.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emberline.engine.arrays import Floats, Frozen
from emberline.engine.contingency.margin import TransferMargin
from emberline.engine.dispatch.chance import cover
from emberline.engine.dispatch.program import Program, linear_program
from emberline.engine.dispatch.unit_commitment import Choice, UnitCommitment
from emberline.engine.errors import InfeasibleError
from emberline.engine.formulation.base_case import BaseCase
from emberline.engine.formulation.period import Period
from emberline.engine.formulation.problems import day_ahead_problem
from emberline.engine.grid.case import Case
from emberline.engine.grid.preparation import Preparation
from emberline.engine.schedule.fleet import start_cost_per_h, startable_units
from emberline.engine.settings import Settings

GAP_PER_H = 0.01  # there are few binaries, so the optimum is cheap to prove
NOISE_MW = 1e-4


@dataclass(frozen=True)
class UnitStart:
    """A unit to start, and what the worst case would be without it, the other choices being the same."""

    unit: int
    output_mw: float  # if the fire is certain
    fixed_cost_per_h: float
    saving_per_h: float  # net of its fixed cost; infinity if there is no plan without it
    shed_avoided_mw: float
    reason: str


@dataclass(frozen=True, eq=False)
class Commitment(Frozen):
    starts: tuple[UnitStart, ...]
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


def commit_units(case: Case, margins: Sequence[TransferMargin], settings: Settings) -> Commitment:
    """Robust, as the paper's: every row holds in every scenario, at λ = 1."""
    began, candidates = time.perf_counter(), startable_units(case)
    base = BaseCase(Preparation(tuple(candidates.tolist())).applied(case), settings)
    period = day_ahead_problem(Period(base, margins), candidates, start_cost_per_h(case, candidates))
    outcomes = base.uncertainty.scenarios.with_certain_fire
    problem = UnitCommitment([period], [outcomes])
    best = problem.best(GAP_PER_H)
    if best is None:
        program = Program(linear_program(period.model), period.limits.listed)
        cover(program, period.limits, outcomes)
        conflict = program.conflict(program.rows.tightest_mw(outcomes))
        causes = [period.limits.describe(program.rows.keys[row]) for row in conflict]
        raise InfeasibleError([*causes, "how far the units can move, in every scenario"])
    x = np.where(np.abs(best.x[0]) > NOISE_MW, best.x[0], 0.0)
    chosen = np.flatnonzero(best.on).tolist()
    starts = sorted((_explained(problem, best, each) for each in chosen), key=lambda each: -each.saving_per_h)
    return Commitment(
        tuple(starts),
        candidates.size,
        best.cost_per_h,
        max(best.cost_per_h - best.bound_per_h, 0.0) / max(abs(best.cost_per_h), 1.0),
        *period.controls.split(x),
        time.perf_counter() - began,
        problem.solves,
        len(problem.rows[0]),
    )


def _explained(problem: UnitCommitment, best: Choice, position: int) -> UnitStart:
    (period,), (x,) = problem.periods, best.x
    column, units = period.switchable[position], period.controls.units
    others = best.on & (np.arange(best.on.size) != position)
    without = problem.dispatch(others, others)
    facts = int(units[column]), float(x[column]), start_cost_per_h(period.case, units[[column]]).item()
    if without is None:
        return UnitStart(*facts, np.inf, 0.0, "No plan meets every limit without it.")
    shed_mw = max(float((without.x[0] - x)[units.size :].sum()), 0.0)
    # What the unit's output is worth to each limit, against a typical unit's, at the prices without it.
    (rows,), (prices,) = problem.rows, without.marginal_cost
    worth_per_h = prices * (np.median(rows.a[:, : units.size], axis=1) - rows.a[:, column]) * x[column]
    reason = "It is cheaper than raising the running units."
    if worth_per_h.max(initial=0) > 0.1 * (without.cost_per_h - best.cost_per_h):
        reason = f"It eases this limit: {period.limits.describe(rows.keys[worth_per_h.argmax()])}."
    return UnitStart(*facts, without.cost_per_h - best.cost_per_h, shed_mw, reason)
