import numpy as np
import pytest
from scipy import stats

from emberline.engine import Settings, named_fire
from emberline.engine.bundled import bundled_case
from emberline.engine.uncertainty.distributions import Beta
from emberline.engine.uncertainty.fire_risk import ASSUMED, fit_fire_risk
from emberline.engine.uncertainty.scenarios import Uncertainty
from scripts import build_forecast_errors
from tests.grids import random_case
from tests.reference import shared


@pytest.fixture(scope="module")
def uncertainty():
    return Uncertainty(bundled_case(), Settings())


def test_the_bundled_errors_equal_a_rebuild():
    assert build_forecast_errors.table_text(shared("data")) == build_forecast_errors.TABLE.read_text(encoding="utf-8")


def test_a_beta_is_recovered_from_its_samples():
    fit = Beta.fit(stats.beta(3, 7, -1, 2).rvs(50_000, random_state=0), -1, 1)
    assert (fit.a, fit.b) == pytest.approx((3, 7), rel=0.03)


@pytest.mark.parametrize("fuel", ["solar", "wind"])
def test_fits_follow_their_data_and_samples_follow_the_fits(uncertainty, fuel):
    fit = uncertainty.fits[fuel]
    assert np.quantile(fit.data, 0.01) == pytest.approx(-1, abs=1e-3)
    assert fit.ks_distance == pytest.approx(stats.kstest(fit.data, fit.distribution.cdf).statistic)
    drawn = fit.from_scores(np.random.default_rng(0).standard_normal(50_000))
    inside = np.linspace(-0.99, 0.99, 50)
    np.testing.assert_allclose((drawn[:, None] <= inside).mean(axis=0), fit.distribution.cdf(inside), atol=0.01)
    assert drawn.mean() == pytest.approx(fit.data.mean(), abs=0.02)


def test_errors_keep_within_the_cap_and_the_plants_capacity(uncertainty):
    units, error = bundled_case().units.take(uncertainty.plants), uncertainty.test.error_mw
    assert (np.abs(error).max(axis=1) <= 0.1 * units.p_mw + 1e-3).all()
    assert (units.p_mw + error.max(axis=1) <= units.p_max_mw + 1e-3).all()


def test_the_reduced_scenarios_keep_the_tails(uncertainty):
    scenarios, fresh = uncertainty.scenarios, uncertainty.test
    assert len(scenarios) == 500
    assert scenarios.weights.sum() == pytest.approx(1)
    for pick in (lambda each: each.fire_score, lambda each: -each.error_mw.sum(axis=0)):
        bound = np.quantile(pick(scenarios), 0.95, weights=scenarios.weights, method="inverted_cdf")
        assert (pick(fresh) <= bound).mean() == pytest.approx(0.95, abs=0.025)


def test_correlation_ties_plants_of_one_kind():
    tied = Uncertainty(bundled_case(), Settings(correlation=0.8))
    wind = bundled_case().units.fuel[tied.plants] == "wind"
    ranks = stats.spearmanr(tied.test.error_mw[wind][1:3].T).statistic
    assert ranks == pytest.approx(6 / np.pi * np.arcsin(0.8 / 2), abs=0.02)


def test_the_fire_risk_maps_its_mean_to_the_slider(uncertainty):
    case = bundled_case()
    fit = fit_fire_risk(case, named_fire(case, "path26").branches)
    assert fit.data.size == 30
    assert fit.mapped(np.array([0, fit.data.mean(), 1]), 0.3) == pytest.approx([0, 0.3, 1])
    drawn = uncertainty.test.outcomes(fit, 0.3)[-1]
    assert fit.effective_risk(0.3, 0.95) == pytest.approx(np.quantile(drawn, 0.95), abs=0.002)


def test_without_an_index_the_distribution_is_marked_as_assumed():
    fit = fit_fire_risk(random_case(0), [0])
    assert (fit.distribution, fit.ks_distance) == (ASSUMED, None)
