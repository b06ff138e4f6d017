"""The families whose right-hand sides depend on the wind, the sun or the fire risk.

The day ahead holds them in every scenario. Real time holds them together with the confidence ε (eq. 35).
"""

import numpy as np

from emberline.engine.contingency.overloads import monitored_branches
from emberline.engine.formulation.period import Period
from emberline.engine.formulation.rows import RowKey, Rows


def constraint_branch_ratings(period: Period) -> None:
    """Eq. 17, 29 and 30. Unless limits are strict, one that the schedule breaks is held to no worse.

    The paper assumes a secure schedule. With a real one, curing old overloads would be charged to the fire.
    """
    case = period.case
    period.limits.branches.rating_mw = np.where(monitored_branches(case), case.branches.rating_mw, np.inf)


def constraint_outage_ratings(period: Period) -> None:
    """Eq. 18, 19, 31 and 32, against the emergency rating, as operators apply N-1.

    The flow after an outage is φe + LODF·φk in both directions; the paper prints one of its signs the other way.
    """
    period.limits.branches.outages = period.base.outage_pairs


def constraint_regulating_room(period: Period) -> None:
    """Eq. 28 with recourse: a regulating unit stays within its limits while it takes its share of the error."""
    controls, units, plants = period.controls, period.case.units, period.base.uncertainty.plants
    columns = np.tile(np.flatnonzero(controls.shares[controls.units] * plants.size), 2)
    unit, sign = controls.units[columns], np.repeat([1, -1], columns.size // 2)
    a, g = np.zeros((columns.size, len(controls))), np.zeros((columns.size, plants.size + 1))
    a[np.arange(columns.size), columns] = sign
    g[:, :-1] = (-sign * controls.shares[unit])[:, None]
    room_mw = sign * (np.where(sign > 0, units.p_max_mw[unit], units.p_min_mw[unit]) - units.p_mw[unit])
    keys = tuple(RowKey("headroom", *pair) for pair in zip(unit.tolist(), sign.tolist(), strict=True))
    period.limits.headroom = Rows(keys, a, g, room_mw, np.full(columns.size, -np.inf))


def constraint_cut_sets(period: Period) -> None:
    """Eq. 21 and 33: the change across a cut is at most λ·Tc."""
    for margin in period.margins_of("cut"):
        period.limits.add(margin, by_risk=True)


def constraint_after_the_fire(period: Period) -> None:
    """Not in the paper: a branch's loading or a bus's voltage once the fire's lines are out, linearised."""
    for margin in period.margins_of("overload", "voltage"):
        period.limits.add(margin, by_risk=True)


def constraint_islands(period: Period) -> None:
    """Not in the paper, whose fire leaves the grid whole. On the forecast: a curtailed plant has no error left."""
    for margin in period.margins_of("island"):
        period.limits.add(margin, by_risk=True, on_forecast=True)


def constraint_transient_stability(period: Period) -> None:
    """Eq. 22 and 34: the critical machines change by at most λ·Td.

    Where the grid would separate even so, the flow on the corridor is held too. The paper has no such row.
    """
    for margin in period.margins_of("machines", "corridor"):
        period.limits.add(margin, by_risk=True)
