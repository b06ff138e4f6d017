"""A limit that the fire puts on the dispatch, in one form whatever its cause."""

from dataclasses import dataclass

import numpy as np

from emberline.engine.arrays import Floats, Frozen
from emberline.engine.grid.case import Case


@dataclass(frozen=True, eq=False)
class TransferMargin(Frozen):
    """The weighted sum of the changes in injection may not exceed `margin_mw`. A negative margin asks for relief."""

    kind: str  # a fire's are "cut", "machines", "corridor", "island", "overload" and "voltage"
    label: str
    margin_mw: float
    bus_weights: Floats
    units: tuple[int, ...] = ()  # these count with weight 1, whatever their bus
    out_of_reach_mw: float = 0.0  # relief that is needed on top, but that the units and loads cannot give
    firm: bool = False  # asked for in full, whatever the risk
    on_forecast: bool = False  # no forecast error counts towards it
    armable: bool = True  # an armed action counts towards it

    def unit_weights(self, case: Case) -> Floats:
        weights = self.bus_weights[case.units.bus]
        weights[list(self.units)] = 1.0
        return weights

    def change_mw(self, case: Case, redispatch_mw: Floats, shed_mw: Floats) -> float:
        return float(self.unit_weights(case) @ redispatch_mw + self.bus_weights[case.loads.bus] @ shed_mw)


def scaled_margin_mw(margin_mw: float, risk: Floats | float) -> Floats:
    """λ·T of eq. 33-34. Only relief is scaled: a lower risk must not shrink room that is there."""
    return margin_mw * np.asarray(risk) if margin_mw < 0 else np.full(np.shape(risk), margin_mw)


def unrelieved_share(margin_mw: float, change_mw: float) -> float:
    """The risk of figure 9: the share of the relief still missing."""
    return max(0.0, (margin_mw - change_mw) / margin_mw) if margin_mw < 0 else 0.0
