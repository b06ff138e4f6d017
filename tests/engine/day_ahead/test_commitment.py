"""The S-CSCUC against brute force: one linear program for every on/off choice."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from emberline import engine
from emberline.engine.assessment.margins import FireMargins
from emberline.engine.contingency.corridor import corridor_margin
from emberline.engine.contingency.margin import TransferMargin
from emberline.engine.day_ahead.commitment import commit_units
from emberline.engine.dispatch.chance import cover
from emberline.engine.dispatch.dispatcher import Dispatcher
from emberline.engine.dispatch.program import Program, linear_program
from emberline.engine.formulation.base_case import BaseCase
from emberline.engine.formulation.period import Period
from emberline.engine.formulation.problems import real_time_problem
from emberline.engine.grid.linear import DcNetwork
from emberline.engine.grid.preparation import Preparation
from emberline.engine.uncertainty.scenarios import Samples
from tests.engine.dispatch.paper_form import PaperForm
from tests.grids import random_case

SMALL = engine.Settings(scenarios=6, error_cap=0.2)
IDLE = (6, 7, 8)


class CertainFire(Samples):
    def outcomes(self, fit, risk):
        return np.vstack([self.error_mw, np.ones(len(self))], dtype=np.float32)


def with_starts(case, started, settings):
    base = BaseCase(Preparation(started).applied(case), settings)
    drawn = base.uncertainty.scenarios
    base.uncertainty.scenarios = CertainFire(drawn.error_mw, drawn.fire_score, drawn.weights)
    return base


def every_choice(case, units, dispatch_cost):
    table = case.units
    fixed = np.maximum(table.no_load_cost_per_h + table.start_cost / np.maximum(table.min_up_h, 1), 100)
    choices = (each for count in range(len(units) + 1) for each in combinations(units, count))
    return {each: dispatch_cost(each) + fixed[list(each)].sum() for each in choices}


def small_problem(seed):
    """Six running units and three idle ones, a corridor to relieve and a machine to lower."""
    case, rng = random_case(seed, buses=6, tightness=(1.3, 2.5)), np.random.default_rng(seed)
    units = case.units.take(np.r_[:6, 0, 1, 2])
    idle = np.isin(np.arange(9), IDLE)
    units = units.changed(
        bus=np.where(idle, rng.integers(6, size=9), units.bus),
        id=list("123456789"),
        online=~idle,
        p_mw=units.p_mw * ~idle,
        min_output_mw=rng.uniform(0, 30, 9) * idle,
        no_load_cost_per_h=rng.uniform(50, 400, 9),
        start_cost=rng.uniform(0, 1000, 9),
        min_up_h=rng.integers(1, 6, 9).astype(float),
    )
    case, network = replace(case, units=units), DcNetwork(case)
    flow_mw = np.abs(network.scheduled_flow_mw)
    machine = TransferMargin("machines", "Unit 2", -0.7 * case.output_mw[1], np.zeros(6), (1,))
    return case, [corridor_margin(network, [int(flow_mw.argmax())], 0.5 * flow_mw.max()), machine]


@pytest.mark.parametrize("seed", range(8))
def test_it_equals_brute_force_on_the_papers_dense_form(seed):
    case, margins = small_problem(seed)

    def dispatch_cost(started):
        paper = PaperForm(Dispatcher(with_starts(case, started, SMALL), (), margins), 1.0)
        paper.bounds += [paper.x[unit] >= case.units.min_output_mw[unit] for unit in started]
        paper.bounds += [paper.x[unit] == 0 for unit in IDLE if unit not in started]
        return paper.by_enumeration(1.0)

    costs = every_choice(case, IDLE, dispatch_cost)
    best = min(costs, key=costs.get)
    if costs[best] == np.inf:
        with pytest.raises(engine.InfeasibleError):
            commit_units(case, margins, SMALL)
        return
    found = commit_units(case, margins, SMALL)
    assert tuple(sorted(found.started)) == best
    assert found.cost_per_h == pytest.approx(costs[best], rel=1e-5)
    assert found.redispatch_mw.sum() + found.shed_mw.sum() == pytest.approx(0, abs=1e-3)
    for start in found.starts:
        without = tuple(unit for unit in best if unit != start.unit)
        assert found.cost_per_h + start.saving_per_h == pytest.approx(costs[without], rel=1e-5)


def test_the_small_problems_differ_in_what_they_start():
    def started(seed):
        try:
            return len(commit_units(*small_problem(seed), SMALL).starts)
        except engine.InfeasibleError:
            return None

    assert {0, 1, 2} <= set(map(started, range(8)))


@pytest.mark.parametrize(("day", "candidates", "starts"), [("peak", 1, False), ("gas_off", 6, True)])
@pytest.mark.long
def test_it_equals_brute_force_on_the_bundled_case(request, day, candidates, starts):
    saved = request.getfixturevalue(day)
    case, settings, units = saved.case, saved.settings, saved.case.units
    margins = FireMargins(BaseCase(case, settings), saved.fire).converge(saved.limits, 0.95).margins

    def dispatch_cost(started):
        base = with_starts(case, started, settings)
        period = real_time_problem(Period(base, margins))
        program = Program(linear_program(period.model), period.limits.listed)
        solution = cover(program, period.limits, base.uncertainty.scenarios.outcomes(None, 1))
        return solution.cost_per_h if solution else np.inf

    idle = np.flatnonzero(~units.online & (units.p_max_mw >= 1)).tolist()
    costs = every_choice(case, idle, dispatch_cost)
    found = commit_units(case, margins, settings)
    assert (found.candidates, len(costs), bool(found.starts)) == (candidates, 2**candidates, starts)
    assert tuple(sorted(found.started)) == min(costs, key=costs.get)
    assert found.cost_per_h == pytest.approx(min(costs.values()), abs=0.5)


def test_an_unavailable_unit_is_never_started():
    case, margins = small_problem(1)
    wanted = commit_units(case, margins, SMALL).started[0]
    barred = replace(case, units=case.units.changed(available=np.arange(9) != wanted))
    assert wanted not in commit_units(barred, margins, SMALL).started
