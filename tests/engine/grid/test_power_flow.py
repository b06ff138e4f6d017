from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emberline.engine import InputError, SolveError, find_branch, find_unit, solve_power_flow
from emberline.engine.bundled import bundled_case
from emberline.engine.grid.case import Branches, Buses, Case, Loads, Units
from tests.grids import random_case


def two_buses(load_mw, **second_unit):
    buses, line = Buses.build(number=[1, 2]), Branches.build(from_bus=[0], to_bus=1, x_pu=0.2)
    units = Units.build(
        bus=[0, 1], p_mw=[load_mw, 0], p_max_mw=[1000, 0], online=[True, bool(second_unit)], **second_unit
    )
    return Case("two buses", buses, line, units, Loads.build(bus=[1], power_mva=load_mw))


def test_a_radial_load_has_the_closed_form_voltage():
    voltage = solve_power_flow(two_buses(150)).voltage_pu[1]
    assert abs(voltage) ** 2 == pytest.approx(0.5 + np.sqrt(0.25 - (1.5 * 0.2) ** 2))


def test_past_the_nose_it_names_the_strained_branch():
    with pytest.raises(SolveError, match=r"diverges.*Branch 1-2-1"):
        solve_power_flow(two_buses(260))


def test_a_unit_at_its_reactive_limit_lets_the_voltage_go():
    flow = solve_power_flow(two_buses(150, q_max_mvar=[np.inf, 5]))
    assert flow.unit_mva[1].imag == pytest.approx(5)
    assert abs(flow.voltage_pu[1]) < 0.99


@given(st.integers(0, 10_000))
def test_power_balances_at_every_bus_with_zip_loads_and_shared_slack(seed):
    case = random_case(seed)
    third = case.loads.power_mva / 3
    case = replace(case, loads=case.loads.changed(power_mva=third, current_mva=third, impedance_mva=third))
    shares = np.array([1.0, 2, 3, 4, 0, 0])
    flow = solve_power_flow(case, shares)
    balance = np.zeros(len(case.buses), complex)
    np.add.at(balance, case.units.bus, flow.unit_mva)
    np.subtract.at(balance, case.loads.bus, case.loads.at_voltage(abs(flow.voltage_pu)))
    np.subtract.at(balance, case.branches.from_bus, flow.from_mva)
    np.subtract.at(balance, case.branches.to_bus, flow.to_mva)
    assert abs(balance).max() < 1e-4
    taken = flow.unit_mva.real - case.output_mw
    np.testing.assert_allclose(taken, taken.sum() * shares / 10, atol=1e-9)


def test_names_are_found_as_people_type_them():
    case = bundled_case()
    assert find_branch(case, " 3897 – 3896 ") == find_branch(case, "3896-3897-1")
    assert find_unit(case, "3831-nn") == find_unit(case, "3831")


@pytest.mark.parametrize(
    ("key", "cause"),
    [("1-2", "no bus 1"), ("1001-3803", "no branch joins"), ("1001-1002", "several"), ("3896-3897-7", "3896-3897-1")],
)
def test_an_unknown_line_is_refused_with_its_cause(key, cause):
    with pytest.raises(InputError, match=cause):
        find_branch(bundled_case(), key)
