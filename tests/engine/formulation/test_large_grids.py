"""What is done differently on a large grid, tried on small ones."""

from dataclasses import replace

import numpy as np
import pytest

from emberline import engine
from emberline.engine.dispatch import program
from emberline.engine.formulation import base_case
from tests.dense_dc import at_buses, flow_matrix, schedule_mw
from tests.engine.responses.small import EXACT, threatened
from tests.grids import random_case


def worst_outage_mw(case, injection_mw):
    matrices = (flow_matrix(case, [row]) for row in range(len(case.branches)))
    return np.max([np.abs(each @ injection_mw) for each in matrices if each is not None], axis=0)


@pytest.mark.parametrize("seed", range(4))
def test_far_from_n_minus_1_a_bulk_branch_is_held_to_its_worst_loading(seed, monkeypatch):
    monkeypatch.setattr(base_case, "MANY_STANDING", 1)
    case = random_case(seed, tightness=(1.05, 1.3))
    case = replace(case, buses=case.buses.changed(kv=[230.0] * 6 + [66.0]))
    assessment = engine.assess(case, engine.named_fire(case, "none"), replace(EXACT, emergency_rating=1.2))
    plan = engine.Planner(assessment).solve()
    before_mw = worst_outage_mw(case, schedule_mw(case))
    moved_mw = schedule_mw(case) + at_buses(case, case.units.bus) @ plan.redispatch_mw + plan.shed_mw
    rating_mw, bulk = case.branches.rating_mw, (case.branches.from_bus < 6) & (case.branches.to_bus < 6)
    limit_mw = np.where(before_mw > 1.2 * rating_mw, before_mw + 0.02 * rating_mw, 1.2 * rating_mw)
    assert plan.orders and any("from 100 kV up" in note for note in assessment.notes)
    assert (worst_outage_mw(case, moved_mw) <= limit_mw + 0.01)[bulk].all()
    assert (np.abs(flow_matrix(case) @ moved_mw) <= rating_mw + 0.01).all()


def test_orders_dropped_in_groups_leave_a_balanced_plan_at_its_stated_price(monkeypatch):
    monkeypatch.setattr(program, "LARGE", 1)
    spared = 0
    for seed in range(4):
        few, free = (
            threatened(seed, replace(EXACT, order_price=price)).solve(response="redispatch") for price in (3000, 0)
        )
        assert few.redispatch_mw.sum() + few.shed_mw.sum() == pytest.approx(0, abs=1e-6)
        assert few.cost_per_h - few.few_orders_cost_per_h == pytest.approx(free.cost_per_h, abs=0.01)
        assert few.reliability.in_sample == 1
        spared += few.spared_orders
    assert spared > 0


def test_errors_of_plants_at_one_bus_move_flows_as_they_do_apart():
    case = random_case(0)
    case = replace(case, units=case.units.changed(bus=[0, 1, 2, 3, 5, 5]))
    base, shares = base_case.BaseCase(case, engine.Settings(scenarios=5)), np.array([0.5, 0.5, 0, 0, 0, 0])
    errors_mw = base.uncertainty.test.error_mw
    moves_mw = np.vstack([-shares[:4, None] * errors_mw.sum(axis=0), errors_mw])
    expected_mw = np.abs(flow_matrix(case) @ at_buses(case, case.units.bus) @ moves_mw).max(axis=1)
    found_mw = base.error_flows(shares).swing_mw(base.uncertainty.test.with_certain_fire)
    np.testing.assert_allclose(found_mw, expected_mw, atol=1e-4)
