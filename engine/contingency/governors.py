"""Who makes up for lost generation or load, before any operator acts. Every calculation uses this one rule."""

import numpy as np

from emberline.engine.arrays import Bools, Floats
from emberline.engine.dynamics.catalogue import governor_gains_mw
from emberline.engine.grid.case import Case


def governor_weights(case: Case, running: Bools) -> Floats:
    """The running machines share by their governors' gains, or by their size where none has a governor."""
    machines = running & ~case.units.is_inverter
    gains_mw = governor_gains_mw(case) * machines
    return gains_mw if gains_mw.any() else case.units.p_max_mw.clip(1, 1e6) * machines


def room_mw(case: Case, lacking_mw: float) -> Floats:
    """How far each unit can move in the direction that is needed."""
    units = case.units
    return np.maximum(units.p_max_mw - units.p_mw if lacking_mw > 0 else units.p_mw - units.p_min_mw, 0)


def pick_up_mw(lacking_mw: float, weights: Floats, room_mw: Floats) -> Floats:
    """Shared by the weights, except that a unit stops at its room and the others take the rest."""
    given_mw, free = np.zeros(weights.size), (weights > 0) & (room_mw > 0)
    while free.any() and (left_mw := abs(lacking_mw) - given_mw.sum()) > 1e-9:
        given_mw = np.minimum(given_mw + left_mw * weights * free / weights[free].sum(), room_mw)
        free &= given_mw < room_mw
    return np.sign(lacking_mw) * given_mw
