"""The forecast errors under which a plan is also simulated, since one that only just survives the forecast may not."""

from collections.abc import Sequence

import numpy as np

from emberline.engine.arrays import Floats
from emberline.engine.contingency.corridor import corridor_margin
from emberline.engine.dispatch.dispatcher import Dispatcher

TAIL_SHARE = 0.02  # its mean lies near the 99th percentile, the highest confidence on the slider


def adverse_errors(dispatcher: Dispatcher, corridor: Sequence[int]) -> list[Floats]:
    """Each plant's error in MW: when the corridor is loaded most, and when wind and solar fall furthest short.

    Each is the mean of a tail of the samples. A single sample would bring its own noise in every other direction.
    """
    base, uncertainty = dispatcher.base, dispatcher.uncertainty
    onto_corridor = corridor_margin(base.network, corridor, 0.0).unit_weights(base.case)
    loading = onto_corridor[uncertainty.plants] - onto_corridor @ dispatcher.controls.shares
    error_mw = uncertainty.tightening.error_mw
    tail = round(TAIL_SHARE * error_mw.shape[1])
    harms = (loading @ error_mw, -error_mw.sum(axis=0))
    return [error_mw[:, np.argsort(harm)[-tail:]].mean(axis=1, dtype=float) for harm in harms]
