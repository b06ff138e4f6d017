"""Trips, drops, islands and relays, against closed forms and ANDES."""

import numpy as np
import pytest

from emberline import engine
from emberline.engine import LoadDrop, Outage, Protection, UnitTrip
from emberline.engine.grid.case import Branches, Buses, Case, Loads, Units
from tests.engine.dynamics.andes_peer import andes_system, andes_trace
from tests.engine.dynamics.studies import record, run

H_S, BASE_MVA = 5.0, 1000.0


def two_areas(output_mw, load_mw, governed=False):
    """A lossless grid. Units 0 and 1 are at bus 0 and unit 2 is at bus 1, each bus with a load. Branch 0 is the tie."""
    units = Units.build(
        bus=[0, 0, 1], id=list("121"), p_mw=output_mw, p_max_mw=1000, base_mva=BASE_MVA, x_source_pu=0.05
    )
    dynamics = [record("GENCLS", unit, h=H_S, d=0) for unit in range(3)]
    dynamics += [record("TGOV1", unit, r=0.05, dt=0) for unit in range(3) if governed]
    branches, loads = Branches.build(from_bus=[0], to_bus=1, x_pu=0.01), Loads.build(bus=[0, 1], power_mva=load_mw)
    return Case("two areas", Buses.build(number=[1, 2]), branches, units, loads, dynamics=tuple(dynamics))


def speed_after(time_s, turbines_mw, load_mw, machines, start=1.0):
    """M·dω/dt = Pm/ω - Pe, as PSS/E has it, solved for the time at each speed and then inverted."""
    inertia, balance = 2 * H_S * BASE_MVA * machines, turbines_mw / load_mw
    speed = start + (balance - start) * np.linspace(0, 0.999, 200_000)
    taken_s = inertia / load_mw * (start - speed - balance * np.log((balance - speed) / (balance - start)))
    return np.interp(time_s, taken_s, speed)


@pytest.mark.parametrize(
    ("action", "turbines_mw", "load_mw", "machines"),
    [(UnitTrip(1, 1.0), 900, 1000, 2), (LoadDrop(1, 1.0, 0.25), 1000, 900, 3)],
    ids=["unit trip", "load drop"],
)
def test_the_frequency_follows_the_swing_equation(action, turbines_mw, load_mw, machines):
    traces = run(two_areas([500, 100, 400], [600, 400]), actions=[action], until_s=4.0)
    expected = speed_after(np.maximum(traces.time_s - 1, 0), turbines_mw, load_mw, machines) - 1
    np.testing.assert_allclose(traces.centre(traces.speed_pu), expected, atol=1e-3 * np.abs(expected).max())
    assert [(each.time_s, each.mw) for each in traces.events] == [(1.0, 100)]


def test_each_island_settles_on_its_own_governors():
    case = two_areas([500, 150, 350], [600, 400], governed=True)
    traces = run(case, outages=[Outage(0, 1.0)], until_s=90.0, protection=Protection())
    assert [each.kind for each in traces.events] == ["line_trip", "island"]
    # The turbines give P0 - Δω·S/R, which over 1 + Δω must equal the load.
    expected = [(650 - 600) / (2 * BASE_MVA / 0.05 + 600), (350 - 400) / (BASE_MVA / 0.05 + 400)]
    np.testing.assert_allclose(traces.speed_pu[-1, [0, 2]], expected, rtol=1e-3)
    np.testing.assert_allclose(traces.frequency_hz[-1], 60 * (1 + np.array(expected)), atol=2e-3)


def test_only_an_island_with_no_source_goes_dark_at_once():
    case = two_areas([600, 400, 0], [600, 400], governed=True)
    traces = run(case, outages=[Outage(0, 1.0)], actions=[UnitTrip(2, 0.5)], until_s=2.0, protection=Protection())
    assert (traces.events[-1].kind, traces.events[-1].time_s, traces.remains.cut_off_mw) == ("blackout", 1.0, 400)
    assert traces.voltage_pu[-1, 1] < 1e-3 < 0.9 < traces.voltage_pu[-1, 0]


def test_stepped_shedding_matches_its_closed_form():
    """The meter averages over 0.1 s, so it reads 0.05 s late. Each step then waits 14 cycles."""
    case = two_areas([450, 150, 400], [550, 450])
    traces = run(case, actions=[UnitTrip(1, 1.0)], until_s=8.0, protection=Protection(), sample_s=0.002)
    time_s, speed, load_mw, expected = 1.0, 1.0, 1000.0, []
    for limit_hz, share in ((59.1, 0.053), (58.9, 0.059), (58.7, 0.065)):
        later_s = np.linspace(0, 15, 150_001)
        speeds = speed_after(later_s, 850, load_mw, 2, speed)
        acts = np.argmax(60 * speeds < limit_hz) + round((0.05 + 14 / 60) / 1e-4)
        time_s, speed, load_mw = time_s + later_s[acts], speeds[acts], load_mw - 1000 * share
        expected.append((time_s, 1000 * share))
    shed = [(each.time_s, each.mw) for each in traces.events if each.kind == "load_shed"][:3]
    np.testing.assert_allclose(shed, expected, atol=0.02)
    assert traces.frequency_hz.min() == pytest.approx(60 * speed, abs=0.01)


def test_a_machine_trips_beyond_its_frequency_envelope():
    traces = run(two_areas([200, 200, 600], [900, 100]), outages=[Outage(0, 1.0)], until_s=3.0, protection=Protection())
    (trip,) = (each for each in traces.events if each.kind == "frequency_trip" and each.unit == 2)
    later_s = np.linspace(0, 2, 2001)
    assert trip.time_s == pytest.approx(
        1.05 + later_s[np.argmax(60 * speed_after(later_s, 600, 100, 1) > 61.7)], abs=0.03
    )


def test_a_unit_trip_matches_andes():
    branches = Branches.build(from_bus=[1, 2, 3], to_bus=0, x_pu=[0.1, 0.15, 0.2])
    units = Units.build(bus=[1, 2, 3], p_mw=[70, 70, 15], p_max_mw=100, v_set_pu=1.03)
    records = [record(model, unit) for unit in range(3) for model in ("GENROU", "EXST1", "IEEEG1")]
    loads = Loads.build(bus=[0], power_mva=155 + 20j)
    case = Case("star", Buses.build(number=[1, 2, 3, 4]), branches, units, loads, 1, dynamics=tuple(records))
    flow = engine.solve_power_flow(case)
    traces = engine.simulate(case, flow, (), (), 4.0, loads="impedance", actions=[UnitTrip(2, 0.505)])
    peer = andes_system(case, flow, (), [Outage(2, 0.505)], 4.0, step_s=0.005)  # its own transformer opens
    assert peer.TDS.run()
    ours, theirs = traces.speed_pu[:, :2], andes_trace(peer, traces, "omega")[:, :2] - 1
    assert np.abs(ours - theirs).max() < 0.01 * np.ptp(ours)


@pytest.fixture(scope="module")
def wecc():
    return engine.load_case()


def test_the_largest_unit_under_1000_mw_sheds_nothing(wecc):
    unit = int(np.argmax(wecc.output_mw * (wecc.output_mw < 1000)))
    traces = run(wecc, actions=[UnitTrip(unit, 1.0)], until_s=20.0, protection=Protection())
    assert traces.load_lost_mw(wecc) == 0 and 59.5 < traces.frequency_nadir_hz(wecc) < 59.99


def test_tripping_the_four_largest_units_ends_in_a_list_of_events(wecc):
    trips = [UnitTrip(int(unit), 1.0) for unit in np.argsort(-wecc.output_mw)[:4]]
    traces = run(wecc, actions=trips, until_s=10.0, protection=Protection())
    assert {"pole_slip", "load_shed"} <= {each.kind for each in traces.events} and traces.load_lost_mw(wecc) > 1000
    assert [each.time_s for each in traces.events] == sorted(each.time_s for each in traces.events)
