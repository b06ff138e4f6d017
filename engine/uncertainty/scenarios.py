"""Samples of the wind, solar and fire risk, and their reduction to weighted scenarios."""

import threading
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from emberline.engine.arrays import Floats, Frozen, Ints
from emberline.engine.grid.case import Case, ForecastHistory
from emberline.engine.settings import Settings
from emberline.engine.storage.cache import cached
from emberline.engine.uncertainty.fire_risk import RiskFit
from emberline.engine.uncertainty.forecast_errors import ErrorFit, fit_errors

Outcomes = NDArray[np.float32]
"""One column per sample: each plant's error in MW, then the fire risk λ."""

NO_ERROR: Outcomes = np.zeros((1, 1), np.float32)  # the one outcome of a case with no uncertain plant
SOURCE_SAMPLES = 10_000
TIGHTENING_SAMPLES = 20_000
TEST_SAMPLES = 10_000
MOST_KEPT = 2_000_000  # values of one draw
_SCORES = np.linspace(-6, 6, 1201)
_REDUCING = threading.Lock()  # scikit-learn sets process-wide thread limits while it clusters


@dataclass(frozen=True, eq=False)
class Samples(Frozen):
    error_mw: NDArray[np.float32]  # [plant, sample]
    fire_score: Floats  # standard normal; the fire's own distribution comes later, so that all fires share samples
    weights: Floats

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def with_certain_fire(self) -> Outcomes:
        return np.vstack([self.error_mw, np.ones(len(self))], dtype=np.float32)

    def outcomes(self, fit: RiskFit, risk: float) -> Outcomes:
        index = np.interp(self.fire_score, _SCORES, fit.distribution.quantile(special.ndtr(_SCORES)))
        return np.vstack([self.error_mw, fit.mapped(index, risk)], dtype=np.float32)


class Uncertainty:
    """Three independent sets for one schedule: to make a plan, to tighten it, and to test it."""

    def __init__(self, case: Case, settings: Settings) -> None:
        self.case, self.settings = case, settings
        self.plants: Ints = np.flatnonzero(case.is_variable & (case.output_mw * settings.error_cap > 0))

    @cached_property
    def fits(self) -> dict[str, ErrorFit]:
        return fit_errors(self.case.forecast_history)

    @cached_property
    def scenarios(self) -> Samples:
        count = self.settings.scenarios
        source = self.draw(max(SOURCE_SAMPLES, 2 * count), stream=0)
        return cached(
            "scenarios", (source, count, self.settings.seed), lambda: reduce(source, count, self.settings.seed)
        )

    @cached_property
    def tightening(self) -> Samples:
        return self.draw(TIGHTENING_SAMPLES, stream=1)

    @cached_property
    def test(self) -> Samples:
        return self.draw(TEST_SAMPLES, stream=2)

    def draw(self, count: int, stream: int) -> Samples:
        """Plants of one fuel are tied by a one-factor Gaussian copula. None can pass its capacity."""
        units, settings = self.case.units.take(self.plants), self.settings
        shares = _recent_shares if len(units) * count <= MOST_KEPT else _shares
        share, fire_score = shares(
            self.case.forecast_history, tuple(units.fuel), settings.correlation, count, (settings.seed, stream)
        )
        headroom_mw = np.maximum(units.p_max_mw - units.p_mw, 0)
        error_mw = np.minimum(share * self.settings.error_cap * units.p_mw[:, None], headroom_mw[:, None])
        return Samples(error_mw.astype(np.float32), fire_score, np.full(count, 1 / count))


def _shares(
    history: ForecastHistory | None, fuels: tuple[str, ...], correlation: float, count: int, seed: tuple[int, int]
) -> tuple[Floats, Floats]:
    """Each plant's errors as shares of the cap, and the fire's scores. Neither depends on the schedule."""
    random, fits = np.random.default_rng(seed), fit_errors(history) if fuels else {}
    fire_score, share = random.standard_normal(count), np.zeros((len(fuels), count))
    for fuel in sorted(set(fuels)):
        rows = np.array(fuels) == fuel
        common, own = random.standard_normal(count), random.standard_normal((rows.sum(), count))
        share[rows] = fits[fuel].from_scores(np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own)
    return share, fire_score


_recent_shares = lru_cache(maxsize=3)(_shares)  # load patterns and the hours of a day all ask for the same


def reduce(samples: Samples, count: int, seed: int) -> Samples:
    """Cluster, and keep one random member of each cluster with the cluster's weight.

    Cluster centres would shrink the tails, which are all that a chance constraint looks at. The fire risk counts as
    much as all the plants together, since it moves the cost most.
    """
    from sklearn.cluster import KMeans

    spread = np.sqrt(samples.error_mw.var(axis=1).sum()) or 1.0
    points = np.vstack([samples.error_mw / spread, samples.fire_score], dtype=np.float32).T
    with _REDUCING:
        labels = KMeans(count, init="random", n_init=1, max_iter=15, random_state=seed).fit_predict(points)
    shuffled = np.random.default_rng([seed, 3]).permutation(len(samples))
    _, first, sizes = np.unique(labels[shuffled], return_index=True, return_counts=True)
    members = shuffled[first]
    return Samples(samples.error_mw[:, members], samples.fire_score[members], sizes / sizes.sum())
