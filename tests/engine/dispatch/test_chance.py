from dataclasses import replace

import numpy as np
import pytest

from emberline.engine import InfeasibleError, Settings
from emberline.engine.contingency.corridor import corridor_margin
from emberline.engine.contingency.margin import TransferMargin
from emberline.engine.dispatch import mixing
from emberline.engine.dispatch.dispatcher import Dispatcher
from emberline.engine.formulation.base_case import BaseCase
from emberline.engine.formulation.costs import Prices
from emberline.engine.grid.case import CostCurve
from tests.engine.dispatch.paper_form import PaperForm
from tests.grids import random_case

EXACT = Settings(scenarios=10, gap=0, gap_per_h=0, tighten=False, error_cap=0.3)


def small_dispatcher(seed, equal_weights=True, **changes):
    case = random_case(seed, buses=6, extra_branches=5, tightness=(1.5, 3))
    base = BaseCase(case, replace(EXACT, seed=seed, **changes))
    drawn = base.uncertainty.draw(10, stream=0)
    weights = drawn.weights if equal_weights else np.random.default_rng(seed).dirichlet(np.full(10, 4.0))
    base.uncertainty.scenarios = replace(drawn, weights=weights)
    flow = np.abs(base.network.scheduled_flow_mw)
    corridor = [int(flow.argmax())]
    machines = TransferMargin("machines", "Unit 2", -0.3 * case.output_mw[1], np.zeros(6), (1,))
    return Dispatcher(base, corridor, [corridor_margin(base.network, corridor, 0.3 * flow.max()), machines])


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_equals_enumeration_and_the_papers_big_m(seed):
    changes = ({}, {"strict_limits": True}, {"pricing": "literal"})[seed % 3]
    dispatcher, confidence = small_dispatcher(seed, seed % 2 == 0, **changes), (0.8, 0.7)[seed // 6]
    paper = PaperForm(dispatcher, 0.6)
    expected = paper.by_enumeration(confidence)
    assert paper.by_big_m(confidence) == pytest.approx(expected, rel=1e-6)
    if expected == np.inf:
        with pytest.raises(InfeasibleError):
            dispatcher.solve(0.6, confidence)
        return
    plan = dispatcher.solve(0.6, confidence)
    assert plan.status == "optimal"
    assert plan.cost_per_h == pytest.approx(expected, rel=1e-5)
    broken = (paper.left @ np.r_[plan.redispatch_mw, plan.shed_mw])[:, None] > paper.right + 0.002
    assert plan.reliability.in_sample == pytest.approx(paper.weights[~broken.any(axis=0)].sum())
    assert {each.scenario for each in plan.uncovered} == set(np.flatnonzero(broken.any(axis=0)))


@pytest.mark.parametrize("seed", [0, 3, 6])
def test_merged_steps_lose_no_plan(seed, monkeypatch):
    monkeypatch.setattr(mixing, "LONG_TAIL", 0)
    monkeypatch.setattr(mixing, "STEP_GROWTH", 2.0)
    assert mixing._last_of_each_step(4).tolist() == [0, 2, 3]
    dispatcher = small_dispatcher(seed)
    expected = PaperForm(dispatcher, 0.6).by_enumeration(0.7)
    assert dispatcher.solve(0.6, 0.7).cost_per_h == pytest.approx(expected, rel=1e-5)


def test_a_confidence_of_one_covers_every_scenario():
    dispatcher = small_dispatcher(0)
    plan = dispatcher.solve(0.6, 1.0)
    assert plan.cost_per_h == pytest.approx(PaperForm(dispatcher, 0.6).by_enumeration(1.0), rel=1e-5)
    assert not plan.uncovered


def test_the_marginal_cost_is_the_cost_of_one_more_megawatt():
    base = BaseCase(random_case(3, tightness=(9, 10)), replace(EXACT, error_cap=0))

    def plan(relief_mw):
        return Dispatcher(base, [0], [TransferMargin("machines", "Unit 2", -relief_mw, np.zeros(7), (1,))]).solve(1, 1)

    (binding,) = plan(20).binding
    assert binding.marginal_cost_per_mwh == pytest.approx((plan(20.1).cost_per_h - plan(20).cost_per_h) / 0.1, rel=1e-3)


@pytest.mark.parametrize("pricing", ["literal", "incremental"])
def test_segments_stay_within_the_stated_tolerance_of_the_parabola(pricing):
    case = random_case(0)
    prices = Prices(case, Settings(pricing=pricing))
    for unit in range(4):
        c, price = case.units.cost_c[unit], prices.clearing_price
        d = case.units.cost_b[unit] + 2 * c * case.output_mw[unit]
        cost = prices.move_cost(unit, -500, 900)
        for move in np.linspace(-500, 900, 300):
            slope = d if pricing == "literal" else max(d, price) if move > 0 else min(d, price)
            assert -0.01 <= cost.at(move) - (c * move**2 + slope * move) <= max(0.5, 0.01 * c * move**2) + 0.01


def test_a_piecewise_cost_is_followed_exactly():
    case = replace(random_case(0), cost_curves=(CostCurve(0, (0, 100, 400), (50, 1050, 10050)),))
    now = case.output_mw[0]
    cost = Prices(case, Settings(pricing="literal")).move_cost(0, -now, 400 - now)
    assert [cost.at(p - now) - cost.at(-now) for p in (50, 100, 250)] == pytest.approx([500, 1000, 5500], abs=0.01)
