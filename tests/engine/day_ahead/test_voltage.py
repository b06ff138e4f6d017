from dataclasses import replace

import numpy as np
import pytest

from emberline import engine
from emberline.engine.day_ahead.voltage import plan_voltage
from emberline.engine.dispatch.plan import OperatingPoint, as_scheduled
from emberline.engine.grid.case import Branches, Buses, Case, DynamicRecord, Loads, SwitchedShunt, Units
from emberline.engine.grid.power_flow import headroom_shares
from emberline.engine.grid.preparation import Preparation, VoltageAction
from emberline.engine.grid.sensitivity import loading_sensitivities, voltage_sensitivities
from emberline.engine.grid.topology import high_side_buses
from emberline.engine.verdict.exposure import planned_case
from emberline.engine.verdict.settled import larger_end_mva


@pytest.fixture(scope="module")
def solved(wecc):
    return engine.balanced_power_flow(wecc)


def central_difference(case, moved, step):
    up, down = (np.abs(engine.balanced_power_flow(moved(case, sign * step)).voltage_pu) for sign in (1, -1))
    return (up - down) / (2 * step)


@pytest.mark.parametrize("number", [3803, 4001, 6403])
def test_dv_dq_matches_finite_differences(wecc, solved, number):
    at = engine.find_bus(wecc, number)

    def injected(case, mvar):
        loads = case.loads.take(np.r_[: len(case.loads), 0])
        new = np.arange(len(loads)) == len(case.loads)
        others = {name: getattr(loads, name) * ~new for name in ("current_mva", "impedance_mva")}
        power_mva = np.where(new, -1j * mvar, loads.power_mva)
        return replace(case, loads=loads.changed(bus=np.where(new, at, loads.bus), power_mva=power_mva, **others))

    expected = central_difference(wecc, injected, 1.0)
    watched = np.argsort(-np.abs(expected))[:8].tolist()
    found = voltage_sensitivities(wecc, solved, headroom_shares(wecc), np.array(watched)).by_mvar[:, at]
    assert expected[at] > 1e-6
    np.testing.assert_allclose(found, expected[watched], rtol=1e-4)


def test_the_answer_to_a_set_point_matches_finite_differences(wecc, solved):
    at = engine.find_bus(wecc, 4131)

    def raised(case, pu):
        return replace(case, units=case.units.changed(v_set_pu=case.units.v_set_pu + pu * (case.units.bus == at)))

    expected = central_difference(wecc, raised, 1e-4)
    watched = np.argsort(-np.abs(expected))[:8].tolist()
    found = voltage_sensitivities(wecc, solved, headroom_shares(wecc), np.array(watched)).by_set_point[:, at]
    np.testing.assert_allclose(found, expected[watched], rtol=1e-4)


@pytest.mark.parametrize("key", ["1004-7002-1", "1302-1303-1", "3892-3893-1"])
def test_a_loading_answers_as_finite_differences_say(wecc, solved, key):
    branch, unit = engine.find_branch(wecc, key), engine.find_unit(wecc, "1431-N")
    at, shares = wecc.units.bus[unit], headroom_shares(wecc)

    def mva(step_mw, step_pu):
        units = wecc.units.changed(
            p_mw=wecc.units.p_mw + step_mw * (np.arange(len(wecc.units)) == unit),
            v_set_pu=wecc.units.v_set_pu + step_pu * (wecc.units.bus == at),
        )
        return larger_end_mva(engine.solve_power_flow(replace(wecc, units=units), shares))[branch]

    found = loading_sensitivities(wecc, solved, shares, np.array([branch]))
    assert found.by_mw[0, at] == pytest.approx((mva(1, 0) - mva(-1, 0)) / 2, rel=1e-3)
    assert found.by_set_point[0, at] == pytest.approx((mva(0, 1e-4) - mva(0, -1e-4)) / 2e-4, rel=1e-3)


def longest_above_s(case, fire, bus, level_pu, until_s):
    """The most time beyond the level in any 10 s, counted on an even grid."""
    traces = engine.simulate(case, engine.balanced_power_flow(case), fire.faults, fire.outages, until_s)
    above = np.interp(np.arange(0, until_s, 0.001), traces.time_s, traces.voltage_pu[:, bus]) > level_pu
    total = np.r_[np.zeros(10_000), np.cumsum(above)]
    return (total[10_000:] - total[:-10_000]).max() / 1000


def wind_behind_a_capacitor(steps_mvar, set_point_pu=1.05):
    """A stiff grid, a load with a second capacitor, and a wind plant whose own capacitor holds it above 1.10 pu."""
    branches = Branches.build(from_bus=[0, 0, 1], to_bus=[1, 1, 2], circuit=["1", "2", "1"], x_pu=[0.02, 0.02, 0.1])
    units = Units.build(
        bus=[0, 2],
        p_mw=[50.0, 50.0],
        p_max_mw=[5000.0, 60.0],
        base_mva=[5000.0, 60.0],
        v_set_pu=[set_point_pu, np.nan],
        fuel=["gas", "wind"],
        cost_b=[30.0, 0.0],
        is_inverter=[False, True],
    )
    case = Case(
        "capacitor",
        Buses.build(number=[1, 2, 3], kv=230.0),
        branches,
        units,
        Loads.build(bus=[1], power_mva=[100 + 10j]),
        shunts=(SwitchedShunt(1, 10.0, (0.0, 10.0)), SwitchedShunt(2, 80.0, steps_mvar)),
        dynamics=(DynamicRecord(0, "GENCLS", (8.0, 2.0)),),
    )
    return case, engine.fire_on_lines(case, ["1-2-2"], engine.FireTiming(faults=0))


def regulated(case, fire):
    return plan_voltage(engine.assess(case, fire, limits=engine.StabilityLimits()), as_scheduled(case))


def test_one_shunt_is_switched_by_the_fewest_steps_that_cure():
    steps = (0.0, 20.0, 40.0, 60.0, 80.0)
    case, fire = wind_behind_a_capacitor(steps)
    switched = {mvar: Preparation((), (VoltageAction("shunt", 2, 80.0, mvar),)).applied(case) for mvar in steps}
    curing = [mvar for mvar in steps if longest_above_s(switched[mvar], fire, 2, 1.10, 8.0) <= 1.0]
    plan = regulated(case, fire)
    assert 0 < max(curing) < 60
    assert plan.actions == (VoltageAction("shunt", 2, 80.0, max(curing)),)
    assert ([each.bus for each in plan.before], plan.after, plan.stable) == ([2], (), True)


def test_a_set_point_gives_what_the_shunts_cannot():
    case, fire = wind_behind_a_capacitor((80.0,))
    plan = regulated(case, fire)
    assert [(each.kind, each.bus) for each in plan.actions] == [("set-point", 0)]
    assert longest_above_s(Preparation((), plan.actions).applied(case), fire, 2, 1.10, 8.0) <= 1.0


def test_moves_that_cure_nothing_are_taken_back_and_the_plant_is_listed():
    case, fire = wind_behind_a_capacitor((80.0,), set_point_pu=0.95)
    case = replace(case, shunts=(case.shunts[0], SwitchedShunt(2, 150.0, (150.0,))))
    plan = regulated(case, fire)
    assert plan.actions == ()
    assert [each.violation.bus for each in plan.after] == [2]
    assert "cannot give" in plan.after[0].reason


def test_valmy_rides_through_after_the_actions_and_no_plant_newly_fails(wecc, peak):
    moves = OperatingPoint(redispatch_mw=peak.commitment.redispatch_mw, shed_mw=peak.commitment.shed_mw)
    plan, as_set = plan_voltage(engine.assess(wecc, peak.fire), moves), engine.Disturbance(peak.fire)
    acted, valmy = replace(moves, voltage_actions=plan.actions), high_side_buses(wecc)[engine.find_unit(wecc, "6433-W")]
    assert longest_above_s(planned_case(wecc, moves, as_set), peak.fire, valmy, 1.10, 15.0) > 9
    assert longest_above_s(planned_case(wecc, acted, as_set), peak.fire, valmy, 1.10, 15.0) <= 1.0
    before, after = ({each.unit for each in engine.evaluate(wecc, each, as_set).violations} for each in (moves, acted))
    assert after < before == {each.unit for each in plan.before}
    assert after == {each.violation.unit for each in plan.after if " pu" in each.reason}
