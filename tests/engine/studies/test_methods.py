from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from emberline import engine
from emberline.engine.contingency.overloads import monitored_branches
from emberline.engine.dispatch.correction import correct
from emberline.engine.grid.case import Branches, Buses, Case, Loads, Units
from emberline.engine.grid.linear import DcNetwork, scheduled_injection_mw
from emberline.engine.studies.methods import MethodOutcome
from tests.grids import random_case, town

LITERAL = engine.Settings(pricing="literal")


def two_towns(far_ramp=100.0):
    """300 MW flow over two 200 MW lines to a 400 MW load, beside which a dear unit ramps 3 MW a minute."""
    return Case(
        "two towns",
        Buses.build(number=[1, 2]),
        Branches.build(from_bus=[0, 0], to_bus=1, circuit=["1", "2"], x_pu=0.1, rating_mw=200),
        Units.build(bus=[0, 1], p_mw=[300, 100], p_max_mw=500, cost_b=[10, 50], ramp_mw_per_min=[far_ramp, 3]),
        Loads.build(bus=[1], power_mva=400),
    )


@pytest.mark.parametrize(
    ("far_ramp", "surviving", "tripped", "output_mw", "shed_mw", "lost_mw"),
    [
        (100, [True, False], (), [200, 130], 70, 0),
        (100, [True, False], (1,), [200, 0], 200, 100),
        (100, [True, True], (0,), [0, 130], 270, 300),
        (4, [True, False], (), [200, 130], 70, 60),
        (100, [False, False], (), [0, 0], 400, 100),
    ],
)
def test_the_correction_by_hand(far_ramp, surviving, tripped, output_mw, shed_mw, lost_mw):
    case = two_towns(far_ramp)
    found = correct(case, case, np.array(surviving), tripped, LITERAL)
    assert [*found.output_mw, found.shed_mw.sum(), found.lost_mw] == pytest.approx([*output_mw, shed_mw, lost_mw])
    assert found.generation_cost_per_h == pytest.approx((np.array(output_mw) - [300, 100]) @ [10, 50])


@given(st.integers(0, 10_000))
@example(3405)  # a wind plant must be curtailed faster than its ramp rate
def test_the_correction_equals_a_dense_program_in_cvxpy(seed):
    case = random_case(seed)
    case = replace(case, units=case.units.changed(cost_c=0.0))
    surviving = np.arange(len(case.branches)) != len(case.branches) - 1
    found = correct(case, case, surviving, (1,), LITERAL)

    units, now = case.units, case.output_mw
    running = np.arange(6) != 1
    low = np.where(units.is_inverter, 0, np.maximum(now - 50, 0)) * running
    high = np.where(units.is_inverter, now, np.minimum(now + 50, units.p_max_mw)) * running
    held, rejected, shed = cp.Variable(6), cp.Variable(6, nonneg=True), cp.Variable(7, nonneg=True)
    injection = scheduled_injection_mw(case) + np.eye(7)[:, units.bus] @ (held - rejected - now) + shed
    watched = np.flatnonzero(surviving & monitored_branches(case))
    limits = [held >= low, held <= high, rejected <= low, shed <= case.load_mw, cp.sum(injection) == 0]
    limits.append(cp.abs(DcNetwork(case, surviving).ptdf(watched) @ injection) <= case.branches.rating_mw[watched])
    cost = units.cost_b @ (held - rejected) + 5000 * (cp.sum(shed) + cp.sum(rejected))
    cp.Problem(cp.Minimize(cost), limits).solve(cp.HIGHS)
    expected = units.cost_b @ (held.value - rejected.value - now) + 5000 * shed.value.sum()
    assert found.generation_cost_per_h + 5000 * found.shed_mw.sum() == pytest.approx(expected, rel=1e-6, abs=1e-2)


def test_only_the_plan_without_margins_loses_diablo(path26):
    found = {each.method: each for each in engine.compare_methods(path26, sample=1)}
    assert ["3831-NN" in found[method].tripped for method in engine.METHODS] == [False, False, True]
    assert found["M3"].slipped == 1
    assert found["M1"].plan_cost_per_h == pytest.approx(engine.Planner(path26).solve(1.0).cost_per_h)
    assert found["M3"].plan_cost_per_h < found["M2"].plan_cost_per_h <= 1.005 * found["M1"].plan_cost_per_h


@pytest.mark.parametrize("slips", [True, False])
def test_a_collapse_ends_a_cascade_but_is_a_failure_before_any_slip(slips, monkeypatch):
    monkeypatch.setenv("EMBERLINE_WORKERS", "0")
    case = town()
    assessment = engine.assess(case, engine.fire_on_lines(case, ["2-3-1"]), engine.Settings(scenarios=20))
    events = (engine.Event(2.5, "pole_slip", "", 280, 2, unit=1),) * slips
    collapse = engine.Verdict(assessment.fire, (), False, "Collapse.", events, "Collapse.")
    monkeypatch.setattr(engine.Planner, "judge", lambda *_, **__: collapse)
    outcome = next(engine.compare_methods(assessment, sample=1))
    assert (outcome.failure, outcome.tripped) == ((None, (case.unit_keys[1],)) if slips else ("Collapse.", ()))


def test_the_cut_set_row_spares_load_where_it_binds():
    case = replace(two_towns(), units=two_towns().units.changed(fuel="gas"))
    assessment = engine.assess(case, engine.fire_on_lines(case, [1]), engine.Settings(emergency_rating=2, scenarios=20))
    means = engine.method_means(engine.compare_methods(assessment, sample=3))
    assert [each.shed_mw for each in means] == pytest.approx([0, 70, 70], abs=0.01)


def test_means_are_weighted_and_leave_a_failed_scenario_out_for_all():
    def outcome(method, scenario, draws, cost):
        return MethodOutcome(method, scenario, draws, *[cost] * 7)

    outcomes = [outcome(method, *row) for method in ("M1", "M2") for row in ((1, 3, 10.0), (2, 1, 50.0))]
    outcomes += [outcome("M1", 3, 2, 1e6), MethodOutcome("M2", 3, 2, failure="Collapse.")]
    first, second, third = engine.method_means([*outcomes, MethodOutcome("M3", 1, 3, failure="No plan.")])
    assert (first.cost_per_h, first.draws, first.failure, second.cost_per_h) == (20, 4, None, 20)
    assert "2 of its draws" in second.failure and third.cost_per_h is None and "No plan." in third.failure
