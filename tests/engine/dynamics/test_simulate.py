from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emberline.engine.bundled import bundled_case
from emberline.engine.dynamics import run as simulator
from emberline.engine.dynamics.simulate import simulate
from emberline.engine.dynamics.stability import judge_stability
from emberline.engine.errors import InputError
from emberline.engine.grid.events import Fault, Outage
from emberline.engine.grid.lookup import find_bus, find_unit
from emberline.engine.grid.power_flow import solve_power_flow
from emberline.engine.grid.topology import bridges
from tests.engine.dynamics.studies import drift, path26, record, run, small_case


@pytest.fixture(scope="module")
def wecc():
    case = bundled_case()
    return case, solve_power_flow(case)


def arrays(traces):
    return [value for each in fields(traces) if isinstance(value := getattr(traces, each.name), np.ndarray)]


@pytest.mark.parametrize("loads", ["case", "impedance", "current", "power"])
def test_the_undisturbed_bundled_case_stays_still(wecc, loads):
    traces = simulate(*wecc, (), (), 20, loads=loads)
    assert traces.time_s[-1] == 20
    assert drift(traces) < 0.01
    np.testing.assert_allclose(traces.voltage_pu[0], np.abs(wecc[1].voltage_pu), atol=1e-6)
    np.testing.assert_allclose(traces.electrical_mw[0], wecc[1].unit_mva.real[traces.machines], atol=1e-3)


def test_the_default_fire_throws_diablo_canyon_out_of_step(wecc):
    case = wecc[0]
    traces = simulate(*wecc, *path26(case), 40, stop_on_slip=True)
    verdict = judge_stability(traces)
    assert verdict.critical_machines == (find_unit(case, "3831"),)
    assert traces.time_s[-1] == pytest.approx(verdict.slip_time_s + 0.5, abs=0.021)
    longer = simulate(*wecc, *path26(case), 4)
    np.testing.assert_array_equal(longer.angle_deg[: traces.time_s.size], traces.angle_deg)


def test_halving_the_step_converges_on_the_default_fire(wecc, monkeypatch):
    runs = []
    for halvings in (0, 1, 2, 4):
        monkeypatch.setattr(simulator, "TOLERANCE", 2e-4 / 16**halvings if halvings < 4 else 2e-8)
        runs.append(simulate(*wecc, *path26(wecc[0]), 3.2, sample_s=0.02 / 2**halvings))
    finest = runs.pop()
    errors = [np.abs(finest.angle_deg[np.isin(finest.time_s, each.time_s)] - each.angle_deg).max() for each in runs]
    assert max(errors) < 0.05
    assert errors[2] < errors[0] / 2  # only first order, where an inverter's limit lifts within a step


def test_the_method_is_fourth_order_where_no_limit_acts(monkeypatch):
    monkeypatch.setattr(simulator, "TOLERANCE", 1.0)
    case = small_case(record("GENCLS"))
    coarse, half, fine = (run(case, (), [Outage(0, 0.1)], 2, sample_s=step_s) for step_s in (0.02, 0.01, 0.001))
    errors = [
        np.abs(fine.angle_deg[np.isin(fine.time_s, each.time_s)] - each.angle_deg).max() for each in (coarse, half)
    ]
    assert errors[0] / errors[1] == pytest.approx(16, rel=0.1)


def test_threads_give_identical_results(wecc):
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(lambda _: simulate(*wecc, *path26(wecc[0]), 3), range(3))
    for other in others:
        for one, same in zip(arrays(first), arrays(other), strict=True):
            np.testing.assert_array_equal(one, same)


def test_events_are_sampled_exactly_before_and_after():
    traces = run(small_case(record("GENROU")), [Fault(1, 0.013, 0.03, 0.0)], [Outage(0, 0.0), Outage(1, 9.0)], 0.07)
    assert traces.time_s.tolist() == [0, 0, 0.013, 0.013, 0.02, 0.04, 0.043, 0.043, 0.06, 0.07]
    assert (traces.voltage_pu[:, 1] < 1e-4).tolist() == [False] * 3 + [True] * 4 + [False] * 3
    assert traces.electrical_mw[0, 1] == pytest.approx(70)
    assert traces.electrical_mw[1, 1] < 65


@pytest.mark.parametrize(("loads", "exponent"), [("case", 0), ("power", 0), ("current", 1), ("impedance", 2)])
@pytest.mark.parametrize("fault_pu", [0.8, 0.05])
def test_loads_follow_their_voltage_law_and_turn_to_impedance(loads, exponent, fault_pu):
    case = small_case(record("GENCLS"), load_mva=50 + 10j)
    traces = run(case, [Fault(1, 0.1, 1.0, fault_pu)], until_s=0.12, loads=loads)
    before, after = traces.voltage_pu[[0, -1], 1]
    expected = 50 * (max(after, 0.7) / before) ** exponent * min(after / 0.7, 1) ** 2
    assert traces.electrical_mw[-1].sum() == pytest.approx(expected, abs=0.01)  # the network has no losses


def test_a_plant_that_is_cut_off_is_lost_and_not_judged(wecc):
    case = wecc[0]
    unit, bus = find_unit(case, "3831"), find_bus(case, 3831)
    ties = np.flatnonzero((case.branches.from_bus == bus) | (case.branches.to_bus == bus))
    traces = simulate(*wecc, [Fault(bus, 1.5, 0.1, 0.0)], [Outage(int(tie), 1.0) for tie in ties], 15)
    column, later = traces.machines.tolist().index(unit), traces.time_s > 1
    assert np.flatnonzero(traces.islanded).tolist() == [bus]
    assert traces.lost_s[column] == 1.0
    assert np.ptp(traces.angle_deg[later, column]) == 0
    assert not traces.voltage_pu[later, bus].any()
    assert not traces.electrical_mw[later, column].any()
    assert traces.centre(traces.angle_deg)[-1] < traces.angle_deg[-1, column] - 360
    assert judge_stability(traces).stable
    assert any("1 bus is cut off" in note and "2,108 MW of generation" in note for note in traces.notes)


@given(st.data())
def test_any_fault_and_outages_give_finite_traces(wecc, data):
    case = wecc[0]
    lines = st.sampled_from(np.flatnonzero(bridges(case)).tolist()) | st.integers(0, len(case.branches) - 1)
    lost = data.draw(st.lists(lines, min_size=1, max_size=4))
    fault = Fault(int(case.branches.from_bus[lost[0]]), 0.1, data.draw(st.floats(0.01, 0.3)), 0.001)
    traces = simulate(*wecc, [fault], [Outage(line, 0.1 + fault.duration_s) for line in lost], 1.0)
    assert traces.failure is None
    assert not any(np.isnan(each).any() for each in arrays(traces) if each is not traces.frequency_hz)


def test_a_started_unit_with_no_records_gets_a_stand_in(wecc):
    case = wecc[0]
    unit = find_unit(case, "3432-NP")
    started = np.arange(len(case.units)) == unit
    units = case.units.changed(online=case.units.online | started, p_mw=np.where(started, 200, case.units.p_mw))
    traces = run(replace(case, units=units, dynamics=tuple(each for each in case.dynamics if each.unit != unit)))
    assert unit in traces.machines
    assert drift(traces) < 0.01
    assert any("typical data stand in" in note and "3432-NP" in note for note in traces.notes)


def test_a_breakdown_ends_the_traces_with_its_cause():
    runaway = record("IEEEX1", ke=-5, te=0.05, se1=0)
    traces = run(small_case(record("GENROU"), runaway), [Fault(1, 0.1, 0.05, 0.1)], until_s=10)
    assert "broke down" in traces.failure
    assert traces.time_s[-1] < 10
    assert np.isfinite(traces.angle_deg).all() and np.isfinite(traces.voltage_pu).all()
    assert not judge_stability(traces).stable


def test_losing_the_last_machine_is_a_blackout():
    traces = run(small_case(record("REGCA1")), (), [Outage(0, 0.5), Outage(1, 0.5)])
    assert "no synchronous machine" in traces.failure
    assert traces.time_s[-1] == 0.5
    assert not judge_stability(traces).stable


def test_a_runaway_frequency_is_noted():
    traces = run(small_case(record("GENCLS"), load_mva=20), (), [Outage(0, 0.1), Outage(1, 0.1)], 3)
    assert any("frequency reaches" in note for note in traces.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"until_s": float("nan")}, "end time"),
        ({"until_s": 1e6}, "end time"),
        ({"sample_s": 0}, "sampling interval"),
        ({"until_s": 600, "sample_s": 1e-4}, "shorten it"),
        ({"loads": "motor"}, "load model"),
        ({"faults": [Fault(1, 1.0, -0.1, 0.0)]}, "fault's start"),
        ({"outages": [Outage(0, -1.0)]}, "before 0 s"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(InputError, match=message):
        run(small_case(record("GENROU")), **options)


def test_a_case_with_no_dynamics_is_refused():
    with pytest.raises(InputError, match="no dynamic data"):
        run(replace(small_case(), dynamics=()))
