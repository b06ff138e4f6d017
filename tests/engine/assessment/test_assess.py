from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from emberline import engine
from emberline.engine.contingency.cut_sets import FeasibilityTest
from emberline.engine.grid.case import Branches, Buses, Case, Loads, Units
from emberline.engine.status import Status
from emberline.engine.threshold import least_passing
from tests.grids import random_case


def spur(load_mw=0.0, fuel="gas", output_mw=0.0, p_min_mw=0.0):
    """A triangle, with a fourth bus behind a single line."""
    branches = Branches.build(from_bus=[0, 1, 2, 2], to_bus=[1, 2, 0, 3], x_pu=0.02, rating_mw=900.0)
    main_mw = (400 + load_mw - output_mw) / 2
    units = Units.build(
        bus=[0, 1, 3],
        p_mw=[main_mw, main_mw, output_mw],
        p_max_mw=[600, 600, output_mw],
        p_min_mw=[0, 0, p_min_mw],
        fuel=["gas", "gas", fuel],
        cost_b=30.0,
    )
    loads = Loads.build(bus=[2, 3], power_mva=[400, load_mw])
    return Case("spur", Buses.build(number=[1, 2, 3, 4]), branches, units, loads)


def planned(case, risk=1.0):
    assessment = engine.assess(case, engine.fire_on_lines(case, ["3-4"]))
    return assessment, engine.Planner(assessment).solve(risk)


def test_a_load_behind_the_only_line_is_reported_and_shed():
    assessment, plan = planned(spur(load_mw=80))
    assert [(each.buses, each.load_mw) for each in assessment.islands] == [((3,), 80)]
    assert not assessment.harmless
    assert plan.shed_mw == pytest.approx([0, 80], abs=0.01)
    assert "Static security only" in assessment.notes[0]


def test_a_wind_plant_about_to_be_cut_off_is_curtailed():
    _, plan = planned(spur(fuel="wind", output_mw=100))
    assert plan.redispatch_mw[2] == pytest.approx(-100, abs=0.01)


def test_a_unit_that_cannot_come_down_far_enough_is_named():
    assessment, plan = planned(spur(output_mw=100, p_min_mw=40))
    assert plan.redispatch_mw[2] == pytest.approx(-60, abs=0.01)
    assert "only 60 MW" in assessment.notes[0]


@settings(max_examples=15)
@given(st.integers(0, 10_000))
def test_the_full_risk_plan_leaves_no_cut_saturated(seed):
    case = random_case(seed, extra_branches=8)
    fire = engine.fire_on_lines(case, np.argsort(-case.branches.rating_mw)[:2].tolist())
    assessment = engine.assess(case, fire, engine.Settings(error_cap=0))
    assume(not assessment.islands)
    plan = engine.Planner(assessment).solve(1.0)
    assert FeasibilityTest(case, plan.flow_mw).transfer_margin_mw(fire.branches) > -0.02


def test_the_cache_answers_for_the_same_inputs_only(tmp_path, monkeypatch):
    monkeypatch.setenv("EMBERLINE_CACHE", str(tmp_path))

    def computed(case, **changes):
        steps = []
        fire = engine.fire_on_lines(case, ["3-4"])
        engine.assess(case, fire, engine.Settings(**changes), progress=lambda *step: steps.append(step))
        return bool(steps)

    runs = [
        computed(spur(80)),
        computed(spur(80), seed=3),
        computed(spur(81)),
        computed(spur(80), emergency_rating=1.3),
    ]
    assert runs == [True, False, True, True]


def test_a_diverging_power_flow_is_one_message():
    case = engine.load_case()
    case = replace(case, loads=case.loads.changed(power_mva=3 * case.loads.current_mva, current_mva=0))
    with pytest.raises(engine.SolveError, match="AC power flow of WECC 240 diverges"):
        engine.assess(case, engine.named_fire(case, "path26"))


@given(st.floats(50, 990), st.floats(0, 1500), st.floats(1.2, 3))
def test_the_search_finds_a_threshold_from_any_guess(threshold, guess, reach):
    def test(mw):
        return Status.of(None if mw > reach * threshold else mw >= threshold)

    found = least_passing(test, 0, guess, 1000, 250, 3, 0.03)
    assert found.failing < threshold <= found.passing <= threshold * 1.035 + 3


def test_the_search_admits_when_nothing_is_enough():
    assert least_passing(lambda mw: Status.FAIL, 0, 100, 1000, 250, 3) == (1000, None)
