import numpy as np
import pytest

from emberline.engine.day_ahead.predictor import fit_predictor

WEIGHTS_MW = np.array([[900.0, 0.0], [-400.0, 2500.0], [3000.0, 800.0]])


def made_up(seed, count, noise_mw):
    rng = np.random.default_rng(seed)
    changes = rng.normal(0, 0.025, (count, 3))
    return changes, changes @ WEIGHTS_MW + (800, 400) + rng.normal(0, noise_mw, (count, 2))


def fitted(changes, margins_mw):
    return fit_predictor((1,), changes, margins_mw.copy(), np.arange(len(changes)) >= 30)


def test_an_exact_line_is_found_with_no_bias():
    predictor = fitted(*made_up(0, 50, 0.0))
    np.testing.assert_allclose(predictor.weights_mw, WEIGHTS_MW, atol=1e-6)
    np.testing.assert_allclose(predictor.bias_mw, 0, atol=1e-6)
    assert (predictor.r2, predictor.unsafe_share) == (pytest.approx(1), 0)


@pytest.mark.parametrize("seed", range(4))
def test_it_asks_for_too_little_in_at_most_one_in_twenty_new_patterns(seed):
    predictor, (changes, needed_mw) = fitted(*made_up(seed, 50, 30.0)), made_up(100 + seed, 5000, 30.0)
    assert (predictor.asked_mw(changes) < needed_mw).any(axis=1).mean() <= 0.05
    assert (predictor.fitted_mw(changes) < needed_mw).any(axis=1).mean() > 0.5


def test_held_out_patterns_have_no_part_in_the_fit():
    changes, margins_mw = made_up(1, 50, 30.0)
    spoilt = fitted(changes, margins_mw + 1000 * (np.arange(50) >= 45)[:, None])
    np.testing.assert_array_equal(spoilt.asked_mw(changes), fitted(changes, margins_mw).asked_mw(changes))
    assert spoilt.unsafe_share >= 5 / 20


def test_it_does_not_answer_outside_its_range_or_beside_a_pattern_that_it_could_not_cure():
    changes, margins_mw = made_up(2, 50, 30.0)
    inner = int(np.linalg.norm(changes[:30], axis=1).argmin())
    assert fitted(changes, margins_mw).covers(changes[inner])
    assert not fitted(changes, margins_mw).covers(np.array([0, 0, changes[:30, 2].max() + 1e-3]))
    margins_mw[inner] = np.nan
    assert not fitted(changes, margins_mw).covers(changes[inner])
    margins_mw[7:] = np.nan
    assert fitted(changes, margins_mw) is None


def test_the_bundled_cases_simulated_margins_are_covered(peak):
    """Fitted again to the kept simulations, and compared with ridge regression in closed form."""
    kept = peak.predictor
    found = fit_predictor(kept.critical_machines, kept.changes, kept.simulated_mw, kept.held_out)
    x, y = kept.changes[~kept.held_out], kept.simulated_mw[~kept.held_out]
    centred, new = x - x.mean(axis=0), kept.changes[kept.held_out] - x.mean(axis=0)
    grams = [centred.T @ centred + penalty * x.var() * np.eye(4) for penalty in found.ridge_penalty]
    weights = np.array([np.linalg.solve(gram, centred.T @ each) for gram, each in zip(grams, y.T, strict=True)]).T
    line_mw, needed_mw = new @ weights + y.mean(axis=0), kept.simulated_mw[kept.held_out]
    squares = ((np.maximum(line_mw, 0) - needed_mw) ** 2).sum()
    assert found.rmse_mw == pytest.approx(np.sqrt(squares / 20))
    assert found.r2 == pytest.approx(1 - squares / ((needed_mw - needed_mw.mean(axis=0)) ** 2).sum())
    assert found.unsafe_share == (line_mw + found.bias_mw < needed_mw).any(axis=1).mean() <= 0.05
