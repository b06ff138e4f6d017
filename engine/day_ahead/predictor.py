"""Υ of eq. 4: the stability margins as a function of the loads, with an allowance on the safe side.

Loads move together by area, so the inputs are each area's change from its forecast, as a share. The two outputs are
the shift off the critical machines and the relief of the corridor, in MW. Each is the paper's linear function, passed
through a rising curve that can follow a step.
"""

from dataclasses import dataclass, field
from itertools import product

import numpy as np
from scipy import special

from emberline.engine.arrays import Bools, Floats, Frozen

LEAST_TRAINING = 8
RIDGE_PENALTIES = (0.0, 0.1, 1.0, 10.0)  # on standardised inputs; 0 is plain least squares
LEADS = (0.0, 0.15, 0.3)  # of the margins' spread
SAFE_SHARE = 0.975  # for each of the two outputs
T_QUANTILE = 0.995
TOLERANCE_MW = 0.01


@dataclass(frozen=True, eq=False)
class Predictor(Frozen):
    """Υ of eq. 4: from each area's load error, as a share, to the machines' shift and the corridor's relief in MW."""

    critical_machines: tuple[int, ...]
    changes: Floats  # [pattern, area]
    simulated_mw: Floats  # [pattern, output]; NaN where no relief held, or other machines were critical
    held_out: Bools  # [pattern]: had no part in the fit or the bias
    weights_mw: Floats  # [area, output]: θ
    intercept_mw: Floats  # [output]: θ0
    bias_mw: Floats  # [output]: the allowance
    ridge_penalty: Floats  # [output]
    knots_mw: Floats = field(default_factory=lambda: np.zeros((2, 0)))  # [output, knot]; none in a file of release 1.0
    levels_mw: Floats = field(default_factory=lambda: np.zeros((2, 0)))  # the curve at each knot
    lead_mw: Floats = field(default_factory=lambda: np.zeros(2))  # [output]: how much sooner the allowance takes a step

    def fitted_mw(self, change: Floats) -> Floats:
        """The best estimate of both outputs."""
        return np.maximum(self._curved_mw(change), 0)

    def asked_mw(self, change: Floats) -> Floats:
        """What real time is given: the fit and the allowance."""
        return np.maximum(self._curved_mw(change, self.lead_mw) + self.bias_mw, 0)

    def _curved_mw(self, change: Floats, lead_mw: Floats | float = 0.0) -> Floats:
        line_mw = change @ self.weights_mw + self.intercept_mw + lead_mw
        if not self.knots_mw.size:
            return line_mw
        return np.stack([_on_curve(*each) for each in zip(line_mw.T, self.knots_mw, self.levels_mw, strict=True)], -1)

    @property
    def change_range(self) -> tuple[Floats, Floats]:
        """The least and the most change of each area that it was trained on."""
        trained = self.changes[self._regular & ~self.held_out]
        return trained.min(axis=0), trained.max(axis=0)

    def covers(self, change: Floats) -> bool:
        """Inside the training range, and not nearest to a pattern for which these margins were not the cure."""
        return self._covers(change, np.ones(self.held_out.size, bool))

    @property
    def r2(self) -> float:
        """Held out, without the bias, over both outputs. NaN if the margins do not vary."""
        simulated = self.simulated_mw[self._tested]
        spread = float(simulated.var(axis=0).sum()) if simulated.size else 0.0
        return 1 - self.rmse_mw**2 / spread if spread > TOLERANCE_MW else np.nan

    @property
    def rmse_mw(self) -> float:
        """Held out, without the bias."""
        error_mw = (self.fitted_mw(self.changes) - self.simulated_mw)[self._tested]
        return float(np.sqrt((error_mw**2).sum(axis=1).mean())) if error_mw.size else np.nan

    @property
    def unsafe_share(self) -> float:
        """Of the held-out patterns: those given too little relief, or an answer where these margins are no cure."""
        short = (self.asked_mw(self.changes) < self.simulated_mw - TOLERANCE_MW).any(axis=1)
        misled = ~self._regular & np.array([self._covers(each, ~self.held_out) for each in self.changes])
        return float((short | misled)[self.held_out].mean())

    @property
    def _regular(self) -> Bools:
        return np.isfinite(self.simulated_mw[:, 0])

    @property
    def _tested(self) -> Bools:
        return self._regular & self.held_out

    def _covers(self, change: Floats, known: Bools) -> bool:
        low, high = self.change_range
        nearest = np.linalg.norm(self.changes[known] - change, axis=1).argmin()
        return bool(((low <= change) & (change <= high)).all() and self._regular[known][nearest])


def fit_predictor(
    machines: tuple[int, ...], changes: Floats, simulated_mw: Floats, held_out: Bools
) -> Predictor | None:
    """None if too few of the training patterns have margins."""
    training = np.isfinite(simulated_mw[:, 0]) & ~held_out
    if training.sum() < LEAST_TRAINING:
        return None
    fits = zip(*(_fit(changes[training], each) for each in simulated_mw[training].T), strict=True)
    weights_mw, *others = map(np.array, fits)
    return Predictor(machines, changes, simulated_mw, held_out, weights_mw.T, *others)


def _fit(changes: Floats, margin_mw: Floats) -> tuple[Floats, float, float, float, Floats, Floats, float]:
    """Each pattern is held out in turn. Those errors pick the model, and calibrate its allowance."""
    count, scale = margin_mw.size, float(changes.std())
    if not np.ptp(margin_mw):
        return np.zeros(changes.shape[1]), float(margin_mw[0]), 0.0, 0.0, margin_mw, margin_mw, 0.0
    leads_mw = (None, *(share * float(margin_mw.std()) for share in LEADS))  # None is the line alone
    errors_mw = {model: np.zeros(count) for model in product(RIDGE_PENALTIES, leads_mw)}
    for penalty, out in product(RIDGE_PENALTIES, range(count)):
        kept = np.arange(count) != out
        weights_mw, intercept_mw, knots_mw, levels_mw = _line_and_steps(changes[kept] / scale, margin_mw[kept], penalty)
        line_mw = changes[out] / scale @ weights_mw + intercept_mw
        for lead_mw in leads_mw:
            given_mw = line_mw if lead_mw is None else _on_curve(line_mw + lead_mw, knots_mw, levels_mw)
            errors_mw[penalty, lead_mw][out] = margin_mw[out] - given_mw
    allowance_mw = {model: _allowance_mw(each) for model, each in errors_mw.items()}
    # The best model asks for the least needless relief once its allowance is added.
    penalty, lead_mw = best = min(errors_mw, key=lambda model: round(allowance_mw[model] - errors_mw[model].mean(), 6))
    weights_mw, intercept_mw, knots_mw, levels_mw = _line_and_steps(changes / scale, margin_mw, penalty)
    levels_mw = knots_mw if lead_mw is None else levels_mw
    return weights_mw / scale, intercept_mw, allowance_mw[best], penalty, knots_mw, levels_mw, lead_mw or 0.0


def _line_and_steps(inputs: Floats, margin_mw: Floats, penalty: float) -> tuple[Floats, float, Floats, Floats]:
    from sklearn.isotonic import isotonic_regression
    from sklearn.linear_model import LinearRegression, Ridge

    line = (Ridge(penalty) if penalty else LinearRegression()).fit(inputs, margin_mw)
    line_mw = inputs @ line.coef_ + line.intercept_
    order = np.argsort(line_mw, kind="stable")
    return line.coef_, float(line.intercept_), line_mw[order], isotonic_regression(margin_mw[order])


def _on_curve(line_mw: Floats, knots_mw: Floats, levels_mw: Floats) -> Floats:
    """Below the first knot it stays level, which is the safe side. Beyond the last it keeps its upper half's slope."""
    middle = knots_mw.size // 2
    slope = (levels_mw[-1] - levels_mw[middle]) / max(knots_mw[-1] - knots_mw[middle], 1e-9)
    return np.asarray(np.interp(line_mw, knots_mw, levels_mw) + slope * np.maximum(line_mw - knots_mw[-1], 0))


def _allowance_mw(errors_mw: Floats) -> float:
    """The conformal quantile that covers `SAFE_SHARE` of new patterns with nine chances in ten, in any distribution.

    Under about ninety patterns not even the largest error does. Then it is raised to a quantile of Student's t.
    """
    count, ordered_mw = errors_mw.size, np.sort(errors_mw)
    enough = np.flatnonzero(special.bdtr(np.arange(count), count, SAFE_SHARE) >= 0.9)
    if enough.size:
        return max(float(ordered_mw[enough[0]]), 0.0)
    return float(max(ordered_mw[-1], errors_mw.mean() + special.stdtrit(count - 1, T_QUANTILE) * errors_mw.std(), 0.0))
