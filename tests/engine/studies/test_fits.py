from dataclasses import replace

import numpy as np
import pytest

from emberline import engine
from tests.grids import random_case


@pytest.mark.parametrize("risk", [0.0, 0.3, 0.9, 1.0])
def test_the_fitted_shares_are_those_that_the_samples_have(path26, risk):
    planner = engine.Planner(path26)
    found = {each.quantity: each for each in engine.histograms(planner, risk)}
    assert list(found) == ["solar", "wind", "index", "risk"]
    assert [each.observed.sum() for each in found.values()] == pytest.approx([1] * 4)
    uncertainty = planner.dispatcher.uncertainty
    outcomes = uncertainty.test.outcomes(planner.dispatcher.risk_fit, risk).astype(float)
    units = path26.case.units.take(uncertainty.plants)
    samples = {"risk": outcomes[-1]}
    for fuel in ("solar", "wind"):
        plant = np.flatnonzero((units.fuel == fuel) & (units.p_max_mw > 1.1 * units.p_mw))[0]
        samples[fuel] = np.clip(outcomes[plant] / units.p_mw[plant], -0.1, 0.1)
    for quantity, values in samples.items():
        drawn = np.histogram(values, found[quantity].edges)[0] / values.size
        assert np.abs(np.cumsum(drawn - found[quantity].fitted)).max() < 0.02


def test_an_assumed_distribution_says_so():
    case = random_case(1)
    case = replace(case, units=case.units.changed(fuel="gas", is_inverter=False))
    planner = engine.Planner(engine.assess(case, engine.named_fire(case, "none"), engine.Settings(scenarios=20)))
    index, _ = engine.histograms(planner, 0.5)
    assert (index.observations, index.ks_distance, index.observed.sum()) == (0, None, 0) and "Assumed" in index.source


def test_the_covered_weight_is_the_plans_reliability(path26):
    planner = engine.Planner(path26)
    plan = planner.solve(0.5, 0.9)
    points = engine.scenario_points(planner, plan)
    assert sum(each.weight for each in points if each.covered) == pytest.approx(plan.reliability.in_sample)
    assert all(each.covered == (each.broken_limit is None) for each in points)
