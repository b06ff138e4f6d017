from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from emberline.engine import InputError
from emberline.engine.bundled import bundled_case
from emberline.engine.schedule.computed import with_assumed_costs, with_usable_schedule
from tests.dense_dc import at_buses, flow_matrix
from tests.grids import random_case


def test_a_solved_schedule_is_kept():
    assert with_usable_schedule(with_assumed_costs(bundled_case())) is bundled_case()


@pytest.mark.parametrize("seed", range(4))
def test_a_missing_schedule_becomes_the_cheapest_dc_dispatch(seed):
    given = random_case(seed)
    units = given.units
    case = with_usable_schedule(replace(given, units=units.changed(p_mw=units.p_mw * units.is_inverter)))
    p = cp.Variable(len(units))
    flow = flow_matrix(case) @ (at_buses(case, units.bus) @ p - case.load_mw)
    limits = [cp.abs(flow) <= case.branches.rating_mw, cp.sum(p) == case.load_mw.sum(), p[4:] == units.p_mw[4:]]
    cost = units.cost_b @ p + units.cost_c @ p**2
    least = cp.Problem(cp.Minimize(cost), [*limits, p >= 0, p <= units.p_max_mw]).solve(cp.CLARABEL)
    p.value = case.output_mw
    assert cost.value == pytest.approx(least, rel=1e-3)
    assert all(np.max(each.violation()) < 0.01 for each in limits)
    assert "schedule is replaced" in case.notes[-1]


def test_more_load_than_capacity_is_refused():
    case = random_case(0)
    with pytest.raises(InputError, match="but its load is"):
        with_usable_schedule(replace(case, loads=case.loads.scaled(10)))


def test_assumed_costs_are_declared():
    case = random_case(0)
    case = with_assumed_costs(replace(case, units=case.units.changed(cost_b=np.nan)))
    assert np.isfinite(case.units.cost_b).all()
    assert "6 of 6 units have no cost" in case.notes[0]
