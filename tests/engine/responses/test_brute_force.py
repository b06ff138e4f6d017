"""What to arm, and what switching off costs, against every choice and every outage written out."""

from dataclasses import replace
from itertools import product

import cvxpy as cp
import numpy as np
import pytest

from emberline import engine
from emberline.engine.grid.topology import island_labels
from emberline.engine.responses.arm import TRIP_WEIGHT
from tests.engine.responses.small import EXACT, dispatch, least, network_limits, threatened
from tests.grids import random_case


@pytest.mark.parametrize("seed", range(10))
def test_switching_off_costs_what_every_outage_written_out_does(seed):
    planner = threatened(seed, settings := replace(EXACT, emergency_rating=1.3), tightness=(1.3, 3.0))
    case, lines = planner.case, planner.assessment.fire.branches
    _, _, injection, limits, cost = dispatch(case, settings)
    limits += network_limits(case, settings, injection)
    with_lines_in, expected = (
        least(cost, limits),
        least(cost, [*limits, *network_limits(case, settings, injection, lines)]),
    )
    plan = planner.solve(response="switch-off")
    assert plan.switched_off == lines and expected > with_lines_in + 1
    assert plan.cost_per_h == pytest.approx(expected, rel=1e-5, abs=0.01)


def cheapest_with(planner):
    """For each choice of units to trip whole, with any load dropped. The machines make up for it by size."""
    case, settings = planner.case, planner.assessment.settings
    move, shed, injection, limits, cost = dispatch(case, settings)
    tripped, costs = cp.Parameter(len(case.units)), {}
    at_bus, drop = np.eye(len(case.buses))[:, case.units.bus], cp.Variable(len(case.loads), nonneg=True)
    trip, size = cp.multiply(tripped, case.units.p_mw + move), case.units.p_max_mw * ~case.units.is_inverter
    after = injection - at_bus @ trip + drop + at_bus @ size / size.sum() * (cp.sum(trip) - cp.sum(drop))
    limits += [*network_limits(case, settings, injection), drop + shed <= case.load_mw]
    limits.append(cp.sum(trip) <= settings.armed_share * case.load_mw.sum())
    limits.append(np.where(size, size, case.units.p_mw) @ (1 - tripped) >= case.load_mw.sum() - cp.sum(shed + drop))
    for cut in planner.assessment.cut_sets:
        crossing = np.setdiff1d(cut.branches, cut.burnt)
        limits.append(cut.sending.astype(float) @ after <= case.branches.rating_mw[crossing].sum())
    hours = np.where(case.units.fuel == "gas", settings.gas_h, settings.other_h)
    cost += (TRIP_WEIGHT * 40 * hours @ trip + settings.shed_price * cp.sum(drop)) / settings.hours
    problem = cp.Problem(cp.Minimize(cost), limits)
    for choice in product((0, 1), repeat=len(case.units)):
        tripped.value = np.array(choice)
        costs[choice] = problem.solve(cp.HIGHS, warm_start=False)
    return costs


def test_what_is_armed_is_the_best_of_all_choices():
    armed = 0
    for seed in range(8):
        planner = threatened(seed, replace(EXACT, armed_share=0.4), tightness=(1.05, 1.4))
        costs = cheapest_with(planner)
        plan = planner.solve(response="arm")
        chosen = tuple(int(unit in dict(plan.scheme.trips if plan.scheme else ())) for unit in range(6))
        assert costs[chosen] == pytest.approx(min(costs.values()), rel=1e-5, abs=0.01), seed
        for unit, mw in plan.scheme.trips if plan.scheme else ():
            assert mw == pytest.approx(planner.case.output_mw[unit] + plan.redispatch_mw[unit])
        armed += costs[(0,) * 6] > costs[chosen] + 1
    assert armed >= 3


def test_a_split_grid_keeps_its_bridges():
    case = random_case(3, buses=9, extra_branches=3)
    for opened in range(len(case.branches)):
        base = engine.Planner(engine.assess(case, engine.Fire("none"), EXACT)).dispatcher.base.without([opened])
        pieces = island_labels(case, base.case.branches.in_service).max()
        for row in np.flatnonzero(base.case.branches.in_service):
            closed = base.case.branches.in_service & (np.arange(len(case.branches)) != row)
            assert base.network.credible[row] == (island_labels(case, closed).max() == pieces)
