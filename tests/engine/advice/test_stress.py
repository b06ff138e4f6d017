"""Drawn fires: what is drawn, what is counted, and that it does not matter where or for how long they run."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from emberline import engine
from emberline.engine.contingency.draws import drawn_fire
from tests.engine.verdict.test_checks import feeder, machine
from tests.grids import town

TOWN = town()


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    monkeypatch.setenv("EMBERLINE_WORKERS", "0")


@pytest.fixture(scope="module")
def planner():
    fire = engine.fire_on_lines(TOWN, ["2-3-1"], engine.FireTiming(duration_s=0.4))
    return engine.Planner(engine.assess(TOWN, fire, engine.Settings(scenarios=20)))


@given(st.integers(0, 1999), st.integers(0, 7), st.floats(0.05, 0.5))
def test_a_drawn_fire_keeps_to_its_ranges(draw, faults, duration_s):
    fire = engine.fire_on_lines(TOWN, [0, 2, 3], engine.FireTiming(faults, duration_s, 0.003, 0.5))
    fire = replace(fire, spans=((0.1, 0.2), (0.4, 0.5), (0.8, 0.9)))
    drawn, spans = drawn_fire(TOWN, fire, engine.Settings(), draw), dict(zip(fire.branches, fire.spans, strict=True))
    assert sorted(drawn.branches) == [0, 2, 3] and len(drawn.faults) == faults
    assert [each.time_s for each in drawn.outages] == sorted(each.time_s for each in drawn.outages)
    opens_s, free_s = {each.branch: each.time_s for each in drawn.outages}, 0.0
    for fault in drawn.faults:
        assert min(4 / 60, 1.1 * duration_s) - 1e-4 <= fault.duration_s <= 1.1 * duration_s + 1e-4
        assert 0.0015 <= fault.reactance_pu <= 0.03 and spans[fault.branch][0] <= fault.place <= spans[fault.branch][1]
        assert free_s - 1e-4 <= fault.start_s < opens_s[fault.branch]
        free_s = fault.start_s + fault.duration_s


def test_a_fire_with_an_area_faults_only_inside_it():
    case = replace(TOWN, buses=TOWN.buses.changed(lat=[35.0, 36.0, 37.0], lon=-118.0), schematic=False)
    fire = engine.fire_in_area(case, engine.circle_area(35.25, -118.0, 11.1))
    np.testing.assert_allclose(fire.spans, [(0.15, 0.35)] * 2, atol=0.002)


def test_the_counts_and_the_interval(planner):
    stress = engine.stress_test(planner, None, 24, clearing_time=False)
    assert 0 < stress.secure <= stress.survived < stress.draws == 24
    assert stress.interval == pytest.approx(tuple(binomtest(stress.survived, 24).proportion_ci(0.95)))
    assert engine.stress_test(planner, planner.solve(1.0), 24, clearing_time=False).survived > stress.survived
    failed = next(each for each in stress.rows if not each.survived)
    assert engine.replay_draw(planner, None, failed.draw).harm == failed.harm


def test_a_run_that_ends_early_has_the_outcome_of_a_full_one():
    case = engine.load_case()
    planner = engine.Planner(engine.assess(case, engine.named_fire(case, "path26")))
    brief, full = (
        engine.stress_test(planner, planner.solve(1.0), 8, clearing_time=False, full_length=each)
        for each in (False, True)
    )
    assert brief.rows == full.rows


@pytest.mark.long
def test_the_pool_and_a_cluster_give_the_same_draws(planner, monkeypatch):
    from distributed import LocalCluster

    here = engine.stress_test(planner, None, 6)
    monkeypatch.setenv("EMBERLINE_WORKERS", "2")
    assert engine.stress_test(planner, None, 6) == here
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        assert engine.stress_test(planner, None, 6, scheduler=cluster.scheduler_address) == here


def test_the_critical_clearing_time_equals_the_equal_area_criterion():
    case = feeder((0.3, 0.3), local=machine(d=-0.9), local_mw=90, load_bus=0)  # the torque's own damping is 0.9
    fire = engine.fire_on_lines(case, [0], engine.FireTiming(reactance_pu=1e-5))
    planner = engine.Planner(engine.assess(case, fire, engine.Settings(scenarios=20), limits=engine.StabilityLimits()))
    terminal = np.exp(1j * np.arcsin(0.9 * 0.15))
    inner = terminal + 0.3 * (terminal - 1) / 0.15
    start, peak = np.angle(inner), abs(inner) / 0.6
    limit = np.pi - np.arcsin(0.9 / peak)
    cleared = np.arccos(0.9 / peak * (limit - start) + np.cos(limit))
    expected_s = np.sqrt(4 * 4 * (cleared - start) / (120 * np.pi * 0.9))
    assert engine.stress_test(planner, None, 1).critical_clearing_s == pytest.approx(expected_s, abs=0.006)


@pytest.mark.parametrize("draws", [0, 2.5, 2001])
def test_a_bad_count_is_refused(planner, draws):
    with pytest.raises(engine.InputError, match="draws"):
        engine.stress_test(planner, None, draws)
