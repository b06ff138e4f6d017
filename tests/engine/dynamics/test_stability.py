"""Verdicts on made-up angles, and one machine against an infinite bus, where the equal area criterion is exact."""

import numpy as np
import pytest
from scipy.optimize import brentq

from emberline.engine.dynamics.stability import estimate_shift_mw, judge_stability
from emberline.engine.grid.events import Fault
from emberline.engine.grid.power_flow import solve_power_flow
from tests.engine.dynamics.studies import made_up_traces, record, run, small_case


def test_tsi_takes_the_gap_between_neighbours_not_the_spread():
    verdict = judge_stability(made_up_traces([0, 1], angle_deg=np.array([[0, 10, 20, 30], [400, 0, 280, 160.0]])))
    assert verdict.stable and verdict.critical_machines == () and verdict.slip_time_s is None
    assert verdict.tsi == pytest.approx(100 * (360 - 160) / (360 + 160))


def test_critical_machines_are_those_ahead_at_the_first_slip():
    angle_deg = np.array([[0, 0, 0, 0], [300, 0, 310, 0], [420, 0, 430, 0], [500, 0, 510, 5000.0]])
    verdict = judge_stability(made_up_traces([0, 1, 2, 3], angle_deg=angle_deg))
    assert (verdict.stable, verdict.critical_machines, verdict.slip_time_s) == (False, (10, 12), 1.5)


def test_a_lost_machine_neither_slips_nor_bridges_a_gap():
    lost_s = np.array([np.inf, 0.5, np.inf])
    for last, stable in (([0, 900, 10.0], True), ([0, 200, 400.0], False)):
        traces = made_up_traces([0, 1], angle_deg=np.array([[0, 0, 0], last]), lost_s=lost_s)
        assert judge_stability(traces).stable == stable


def critical_time_s(mw):
    """For a bolted fault at the terminals, with H = 4 s and 0.55 pu between the two sources."""
    flow = solve_power_flow(small_case(record("GENCLS"), mw=mw))
    inner = flow.voltage_pu[2] + 0.3j * np.conj(flow.unit_mva[1] / 100 / flow.voltage_pu[2])
    start = np.angle(inner)
    critical = np.arccos((np.pi - 2 * start) * np.sin(start) - np.cos(start))
    return np.sqrt(4 * 4 * (critical - start) / (2 * np.pi * 60 * mw / 100))


def swing(duration_s, mw=70.0):
    faults = [Fault(2, 0.1, duration_s, 0.0)]
    # A damping of -Pm cancels the fall of torque with speed, which the textbook leaves out.
    traces = run(small_case(record("GENCLS", d=-mw / 100), mw=mw), faults, until_s=1.5)
    return traces, judge_stability(traces), faults


def test_the_critical_clearing_time_is_the_textbooks():
    assert swing(0.995 * critical_time_s(70))[1].stable
    assert swing(1.005 * critical_time_s(70))[1].critical_machines == (1,)


@pytest.mark.parametrize("lateness", [1.03, 1.1, 1.25])
def test_the_estimated_shift_is_near_the_exact_one(lateness):
    duration_s = lateness * critical_time_s(70)
    exact_mw = 70 - brentq(lambda mw: critical_time_s(mw) - duration_s, 20, 70)
    estimate_mw = estimate_shift_mw(*swing(duration_s))
    assert estimate_mw == pytest.approx(exact_mw, rel=0.03)


def test_a_stable_run_needs_no_shift():
    assert estimate_shift_mw(*swing(0.05)) == 0
