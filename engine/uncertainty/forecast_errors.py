"""Solar and wind forecast errors: a Gaussian mixture (eq. 5) and a Beta (eq. 7), fitted to history.

Real errors are far wider than the paper's cap, so they are scaled until their 1st percentile is minus the cap, and
clipped at the cap. Everything here is in units of the cap, from -1 to 1.
"""

import functools
from dataclasses import dataclass
from importlib import resources

import numpy as np
from scipy import special

from emberline.engine.arrays import Floats, Frozen
from emberline.engine.grid.case import ForecastHistory
from emberline.engine.storage.cache import cached
from emberline.engine.uncertainty.distributions import Beta, GaussianMixture, ks_distance

MOST_COMPONENTS = 5
FEWEST_ERRORS = 50


@dataclass(frozen=True, eq=False)
class ErrorFit(Frozen):
    distribution: GaussianMixture | Beta
    data: Floats  # scaled and clipped
    source: str

    @property
    def ks_distance(self) -> float:
        return ks_distance(self.data, self.distribution)

    def from_scores(self, scores: Floats) -> Floats:
        """The errors whose quantiles are those of these standard normal scores."""
        errors = np.linspace(-1, 1, 2001)
        return np.interp(scores, special.ndtri(np.clip(self.distribution.cdf(errors), 1e-12, 1 - 1e-12)), errors)


@functools.cache
def bundled_history() -> ForecastHistory:
    text = resources.files(__package__).joinpath("forecast_errors.csv").read_text(encoding="utf-8")
    solar, wind = np.loadtxt(text.splitlines()[3:], delimiter=",").T
    return ForecastHistory(solar, wind, "NREL-118 solar and RTS-GMLC wind series")


def fit_errors(history: ForecastHistory | None) -> dict[str, ErrorFit]:
    """By fuel. The bundled history stands in for a fuel of which there is too little."""
    fits: dict[str, ErrorFit] = {}
    for fuel in ("solar", "wind"):
        own = (
            history is not None and len(getattr(history, fuel)) >= FEWEST_ERRORS and np.ptp(getattr(history, fuel)) > 0
        )
        source = history if history is not None and own else bundled_history()
        data = _in_caps(getattr(source, fuel))
        if fuel == "solar":
            fits[fuel] = ErrorFit(cached("mixture", data, functools.partial(_fit_mixture, data)), data, source.source)
        else:
            fits[fuel] = ErrorFit(Beta.fit(data, -1.0, 1.0), data, source.source)
    return fits


def _in_caps(errors: Floats) -> Floats:
    low, high = np.quantile(errors, [0.01, 0.99])
    scale = -low if low < 0 else high or np.abs(errors).max()
    return np.clip(errors / scale, -1, 1)


def _fit_mixture(data: Floats) -> GaussianMixture:
    """The number of components with the lowest Bayesian information criterion."""
    from sklearn import mixture

    column = data[:, None]
    counts = range(1, min(MOST_COMPONENTS, np.unique(data).size) + 1)
    fits = [mixture.GaussianMixture(count, random_state=0, reg_covar=1e-4).fit(column) for count in counts]
    best = min(fits, key=lambda fit: fit.bic(column))
    return GaussianMixture(best.weights_, best.means_.ravel(), np.sqrt(best.covariances_.ravel()))
