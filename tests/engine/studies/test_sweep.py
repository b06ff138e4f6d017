from dataclasses import replace

import numpy as np
import pytest

from emberline import engine
from emberline.engine.studies.sweep import Survival, SweepPoint


def with_settings(assessment, **changes):
    return replace(assessment, settings=replace(assessment.settings, **changes))


def test_points_from_workers_equal_single_solves(path26, monkeypatch):
    monkeypatch.setenv("EMBERLINE_WORKERS", "2")
    points, planner = list(engine.sweep(path26, (0.2, 0.9), (0.8, 0.99))), engine.Planner(path26)
    assert {(each.risk, each.confidence) for each in points} == {(0.2, 0.8), (0.2, 0.99), (0.9, 0.8), (0.9, 0.99)}
    for point in points:
        assert point.cost_per_h == pytest.approx(planner.solve(point.risk, point.confidence).cost_per_h, rel=1e-9)


def test_plain_cost_never_falls_along_either_axis_beyond_the_gap(path26):
    points = sorted(engine.sweep(with_settings(path26, tighten=False)), key=lambda each: (each.risk, each.confidence))
    cost, gap = (np.reshape([getattr(each, key) for each in points], (11, 6)) for key in ("cost_per_h", "gap_per_h"))
    assert (cost[1:] >= (cost - gap)[:-1] - 1e-3).all() and (cost[:, 1:] >= (cost - gap)[:, :-1] - 1e-3).all()


def test_an_infeasible_point_is_a_gap_with_its_reason(path26):
    hurried = with_settings(path26, lead_time_min=120)
    low, high = sorted(engine.sweep(hurried, (0.1, 1.0), (0.9,)), key=lambda each: each.risk)
    assert low.cost_per_h > 0 and low.failure is None
    assert high.cost_per_h is None and "Diablo Canyon" in high.failure and "lead time" in high.failure


def test_a_slider_out_of_range_is_refused_before_any_solve(path26):
    with pytest.raises(engine.InputError, match="risk"):
        next(engine.sweep(path26, (0.5, 1.5)))


@pytest.mark.long
def test_the_curve_finds_the_edge_of_survival_to_one_step(path26):
    points = {each.risk: each for each in engine.risk_curve(path26)}
    lowest, planner = engine.survival(points.values()).lowest_risk, engine.Planner(path26)
    assert planner.replay(planner.solve(lowest)).stable
    assert points[round(lowest - 0.01, 2)].stable is False
    half = planner.solve(0.5)
    lowered_mw = -half.redispatch_mw[list(path26.limits.critical_machines)].sum()
    assert points[0.5].transient_risk >= 1 - lowered_mw / path26.limits.shift_mw - 1e-5 > 0
    assert points[1.0].transient_risk == points[1.0].static_risk == 0


@pytest.mark.parametrize(
    ("verdicts", "expected"),
    [
        ([False, True, True, True], (1, 1)),
        ([False, True, False, True], (1, 3)),
        ([True, True, None, True], (0, 3)),
        ([False, True, True, False], (1, None)),
        ([False, None], (None, None)),
    ],
)
def test_survival_does_not_assume_that_more_is_safer(verdicts, expected):
    points = [SweepPoint(risk, 0.95, stable=stable) for risk, stable in enumerate(verdicts)]
    assert engine.survival(reversed(points)) == Survival(*expected)


def test_scenario_counts_are_measured_against_the_largest(path26):
    points = {(each.scenarios, each.tightened): each for each in engine.scenario_counts(path26, counts=(50, 500))}
    few, many = (engine.Planner(with_settings(path26, scenarios=n, tighten=False)).solve() for n in (50, 500))
    assert points[50, False].cost_error == pytest.approx(few.cost_per_h / many.cost_per_h - 1)
    assert points[50, False].reliability == few.reliability.out_of_sample
    assert points[50, False].redispatch_error > 0 == points[500, False].redispatch_error == points[500, True].cost_error
    assert points[50, True].reliability >= 0.945
