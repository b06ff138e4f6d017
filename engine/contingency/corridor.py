"""The flow on a fire's lines before it strikes."""

from collections.abc import Sequence

import numpy as np

from emberline.engine.arrays import Floats
from emberline.engine.contingency.margin import TransferMargin
from emberline.engine.grid.linear import DcNetwork


def corridor_signs(network: DcNetwork, branches: Sequence[int]) -> Floats:
    """For every branch: 0 outside the corridor, else the direction of its scheduled flow."""
    signs = np.zeros(len(network.case.branches))
    signs[list(branches)] = np.where(network.scheduled_flow_mw[list(branches)] < 0, -1.0, 1.0)
    return signs


def corridor_flow_mw(network: DcNetwork, branches: Sequence[int]) -> float:
    return float(np.abs(network.scheduled_flow_mw[list(branches)]).sum())


def corridor_margin(network: DcNetwork, branches: Sequence[int], relief_mw: float) -> TransferMargin:
    """A limit on the corridor's flow: the less it carries, the less the grid is jolted when it is lost."""
    weights = corridor_signs(network, branches)[list(branches)] @ network.ptdf(np.array(branches))
    return TransferMargin("corridor", "Flow on the corridor before the fire", -relief_mw, weights)
