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


def test_it_follows_a_step_with_less_needless_relief_than_a_line():
    def stepped(seed, count):
        changes, noise_mw = made_up(seed, count, 0.0)[0], np.random.default_rng(seed).normal(0, 10, count)
        return changes, np.c_[np.full(count, 800.0), (changes[:, 1] > -0.02) * (550 + noise_mw)]

    (changes, margins_mw), (new, needed_mw) = stepped(0, 200), stepped(1, 5000)
    predictor = fit_predictor((1,), changes, margins_mw, np.arange(200) >= 180)
    inputs = np.c_[changes, np.ones(200)]
    line = np.linalg.lstsq(inputs, margins_mw[:, 1], rcond=None)[0]
    by_line_mw = np.c_[new, np.ones(5000)] @ line + np.quantile(margins_mw[:, 1] - inputs @ line, 0.99)
    over_mw = (predictor.asked_mw(new) - needed_mw)[:, 1]
    assert (over_mw < 0).mean() <= 0.05
    assert over_mw.mean() < 0.8 * (by_line_mw - needed_mw[:, 1]).mean()


def test_a_first_release_predictor_is_still_its_line(peak):
    kept = peak.predictor
    line_mw = kept.changes @ kept.weights_mw + kept.intercept_mw
    np.testing.assert_array_equal(kept.asked_mw(kept.changes), np.maximum(line_mw + kept.bias_mw, 0))
    errors_mw, needed_mw = (np.maximum(line_mw, 0) - kept.simulated_mw)[kept.held_out], kept.simulated_mw[kept.held_out]
    assert kept.r2 == pytest.approx(1 - (errors_mw**2).sum() / ((needed_mw - needed_mw.mean(axis=0)) ** 2).sum())
