"""The two families that the paper fits, on `scipy.special` because `scipy.stats` takes a second to import."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from emberline.engine.arrays import Floats, Frozen


@dataclass(frozen=True)
class Beta:
    """Eq. 7 and 8, stretched over `low` to `high`."""

    a: float
    b: float
    low: float = 0.0
    high: float = 1.0

    @classmethod
    def fit(cls, data: Floats, low: float = 0.0, high: float = 1.0) -> "Beta":
        """By moments: clipped data has values on the bounds, where the likelihood is not finite."""
        unit = (data - low) / (high - low)
        mean = float(unit.mean())
        size = max(mean * (1 - mean) / float(unit.var()) - 1, 0.1)
        return cls(mean * size, (1 - mean) * size, low, high)

    @property
    def mean(self) -> float:
        return self.low + (self.high - self.low) * self.a / (self.a + self.b)

    def cdf(self, x: Floats) -> Floats:
        return np.asarray(special.betainc(self.a, self.b, np.clip((x - self.low) / (self.high - self.low), 0, 1)))

    def quantile(self, share: Floats | float) -> Floats:
        return np.asarray(self.low + (self.high - self.low) * special.betaincinv(self.a, self.b, share))

    def __str__(self) -> str:
        return f"Beta({self.a:.3g}, {self.b:.3g})"


@dataclass(frozen=True, eq=False)
class GaussianMixture(Frozen):
    """Eq. 5."""

    weights: Floats
    means: Floats
    deviations: Floats

    def cdf(self, x: Floats) -> Floats:
        return np.asarray(special.ndtr((x[:, None] - self.means) / self.deviations) @ self.weights)

    def __str__(self) -> str:
        return f"Gaussian mixture of {self.weights.size}"


def ks_distance(data: Floats, distribution: Beta | GaussianMixture) -> float:
    """The Kolmogorov-Smirnov statistic: the largest gap between the data's distribution and the fitted one."""
    fitted, steps = distribution.cdf(np.sort(data)), np.arange(data.size + 1) / data.size
    return float(max((steps[1:] - fitted).max(), (fitted - steps[:-1]).max()))
