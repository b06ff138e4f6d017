"""The uncertain fire risk λ: a Beta fitted to the corridor's fire index (eq. 8), mapped so that its mean is λ*."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emberline.engine.arrays import Floats, Frozen
from emberline.engine.grid.case import Case
from emberline.engine.uncertainty.distributions import Beta, ks_distance

FEWEST_DAYS = 5
ASSUMED = Beta(20.0, 40.0)  # a third of full scale, give or take 6%: typical of a western corridor in summer


@dataclass(frozen=True, eq=False)
class RiskFit(Frozen):
    distribution: Beta
    data: Floats  # the corridor's daily index over its full scale; empty where the distribution is assumed

    @property
    def ks_distance(self) -> float | None:
        return ks_distance(self.data, self.distribution) if self.data.size else None

    def mapped(self, index: Floats, risk: float) -> Floats:
        """Piecewise linear: 0 stays 0, the mean goes to `risk`, and 1 stays 1."""
        return np.interp(index, [0.0, self.distribution.mean, 1.0], [0.0, risk, 1.0])

    def effective_risk(self, risk: float, confidence: float) -> float:
        return float(self.mapped(self.distribution.quantile(confidence), risk))


def corridor_index(case: Case, branches: Sequence[int]) -> Floats:
    """The mean fire index of those branches that have one, for each day of `case.risk`. NaN is no data."""
    if case.risk is None:
        return np.zeros(0)
    index = case.risk.index[:, list(branches)]
    known = np.isfinite(index).sum(axis=1)
    return np.where(known > 0, np.nansum(index, axis=1) / np.maximum(known, 1), np.nan)


def index_rank(case: Case, branches: Sequence[int], day: int) -> float | None:
    """The share of all the lines and days on record whose index is below the corridor's on that day."""
    if case.risk is None or not np.isfinite(index := corridor_index(case, branches)[day]):
        return None
    return round(float((case.risk.index[np.isfinite(case.risk.index)] < index).mean()), 2)


def suggested_risk(case: Case, branches: Sequence[int], day: int) -> float | None:
    """A rule of thumb for λ*, not a calibrated probability: the index's rank in the record, or its share of full scale.

    A rank needs several days. Within one day some line comes first however calm it is, and last however dangerous.
    """
    rank = index_rank(case, branches, day)
    if case.risk is None or rank is None or len(case.risk.dates) >= FEWEST_DAYS:
        return rank
    return round(min(float(corridor_index(case, branches)[day]) / case.risk.full_scale, 1.0), 2)


def fit_fire_risk(case: Case, branches: Sequence[int]) -> RiskFit:
    daily = corridor_index(case, branches)
    data = np.clip(daily[np.isfinite(daily)] / (case.risk.full_scale if case.risk else 1.0), 0, 1)
    if data.size < FEWEST_DAYS or data.std() < 1e-6:
        return RiskFit(ASSUMED, np.zeros(0))
    return RiskFit(Beta.fit(data), data)
