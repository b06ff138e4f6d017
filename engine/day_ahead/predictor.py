"""Υ of eq. 4: the stability margins as a linear function of the loads, biased to the safe side.

Loads move together by area, so the inputs are each area's change from its forecast, as a share. The two outputs are
the shift off the critical machines and the relief of the corridor, in MW.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from emberline.engine.arrays import Bools, Floats, Frozen

LEAST_TRAINING = 8
RIDGE_PENALTIES = (0.0, 0.1, 1.0, 10.0)  # on standardised inputs; 0 is plain least squares
SAFE_QUANTILE = 0.995  # of the errors: well inside the 5% that may be unsafe, since few patterns estimate it
TOLERANCE_MW = 0.01


@dataclass(frozen=True, eq=False)
class Predictor(Frozen):
    critical_machines: tuple[int, ...]
    changes: Floats  # [pattern, area]
    simulated_mw: Floats  # [pattern, output]; NaN where no relief held, or other machines were critical
    held_out: Bools  # [pattern]: had no part in the fit or the bias
    weights_mw: Floats  # [area, output]: θ
    intercept_mw: Floats  # [output]: θ0
    bias_mw: Floats  # [output]
    ridge_penalty: Floats  # [output]

    def fitted_mw(self, change: Floats) -> Floats:
        return np.maximum(change @ self.weights_mw + self.intercept_mw, 0)

    def asked_mw(self, change: Floats) -> Floats:
        """What real time is given: the fit and the bias."""
        return np.maximum(change @ self.weights_mw + self.intercept_mw + self.bias_mw, 0)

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
    weights, intercept, bias, penalty = zip(
        *(_fit(changes[training], each) for each in simulated_mw[training].T), strict=True
    )
    return Predictor(
        machines, changes, simulated_mw, held_out, np.array(weights).T, *map(np.array, (intercept, bias, penalty))
    )


def _fit(changes: Floats, margin_mw: Floats) -> tuple[Floats, float, float, float]:
    """Leave-one-out errors pick the penalty. The bias covers the worst of them, and their Student-t quantile."""
    from sklearn.linear_model import LinearRegression, Ridge
    from sklearn.model_selection import LeaveOneOut, cross_val_predict

    if not np.ptp(margin_mw):
        return np.zeros(changes.shape[1]), float(margin_mw[0]), 0.0, 0.0
    scale = float(changes.std())
    models = [Ridge(penalty) if penalty else LinearRegression() for penalty in RIDGE_PENALTIES]
    errors_mw = [margin_mw - cross_val_predict(each, changes / scale, margin_mw, cv=LeaveOneOut()) for each in models]
    rms_mw = np.sqrt(np.mean(np.square(errors_mw), axis=1))
    best = int(rms_mw.argmin())
    model = models[best].fit(changes / scale, margin_mw)
    bias_mw = max(errors_mw[best].max(), special.stdtrit(margin_mw.size - 1, SAFE_QUANTILE) * rms_mw[best])
    return model.coef_ / scale, float(model.intercept_), float(bias_mw), RIDGE_PENALTIES[best]
