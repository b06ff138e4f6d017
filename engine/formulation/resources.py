"""The families that hold whatever the weather: what units and loads can give, its cost, and the balance.

Every MW of x is costed net of the clearing price π. That changes nothing, since x sums to zero, and it makes
"do nothing" the simplex method's starting point.
"""

import numpy as np
from scipy import sparse

from emberline.engine.arrays import Bools, Floats, Ints
from emberline.engine.formulation.period import Period
from emberline.engine.grid.linear import scheduled_injection_mw


def variable_redispatch(period: Period) -> None:
    """p of eq. 13 and 25. `constraint_unit_limits` bounds and prices it."""
    period.redispatch = period.model.variables(period.controls.units.size, low=-np.inf)


def variable_load_shed(period: Period) -> None:
    """l of eq. 16 and 27, at its price m in eq. 13 and 25."""
    controls = period.controls
    period.shed = period.model.variables(controls.loads.size, high=period.case.load_mw[controls.loads])
    period.model.cost[period.shed] = period.settings.shed_price - controls.prices.clearing_price


def variable_armed(period: Period) -> None:
    """Not in the paper, and empty unless the response is `arm`, whose file bounds and prices them."""
    armable = period.controls.armable
    period.tripped, period.dropped = (period.model.variables(each.size) for each in (armable.units, armable.loads))


def variable_commitment(period: Period, units: Ints, fixed_cost_per_h: Floats) -> None:
    """u of eq. 13, at its cost a. The units are on line in the period's case, and all others stay on (eq. 15)."""
    period.switchable = np.searchsorted(period.controls.units, units)
    period.on = period.model.variables(units.size, high=1.0)
    period.model.cost[period.on] = fixed_cost_per_h


def constraint_unit_limits(period: Period) -> None:
    """Eq. 14 and 26, with the cost of eq. 13 and 25. The paper prints these bounds the wrong way round.

    HiGHS cannot branch on a quadratic cost, so a unit fills straight segments upwards from its lowest output.
    A unit that is off fills none, and drops from there to 0 MW.
    """
    model, controls, switchable = period.model, period.controls, period.switchable
    price, costs = controls.prices.clearing_price, controls.move_costs
    widths = [np.diff(cost.move_mw) for cost in costs]
    slopes = [np.diff(cost.cost_per_h) / width for cost, width in zip(costs, widths, strict=True)]
    owner = np.repeat(np.arange(len(costs)), [width.size for width in widths])
    filled = model.variables(owner.size, high=np.concatenate([[], *widths]))
    model.cost[filled] = np.concatenate([[], *slopes]) - price

    low_mw = controls.low_mw[: len(costs)]
    low_cost = np.array([cost.cost_per_h[0] for cost in costs]) - price * low_mw
    off_mw, off_cost = low_mw.copy(), low_cost.copy()
    for column, unit in zip(switchable.tolist(), controls.units[switchable].tolist(), strict=True):
        off_mw[column] = move_mw = -period.case.output_mw[unit]
        off_cost[column] = controls.prices.move_cost(unit, move_mw, move_mw).cost_per_h[0] - price * move_mw
    model.offset += off_cost.sum()
    model.cost[period.on] += (low_cost - off_cost)[switchable]

    each_unit = sparse.eye(len(costs), format="csc")
    owns, lift = each_unit[:, owner].tocsr(), sparse.diags(low_mw - off_mw, format="csc")[:, switchable]
    model.require((each_unit, period.redispatch), (-owns, filled), (-lift, period.on), low=off_mw, high=off_mw)
    # A row for each segment, and not for their sum, gives the tightest relaxation: a unit's convex hull.
    segments = np.flatnonzero(np.isin(owner, switchable))
    room_mw = (sparse.diags(model.high[filled]) @ owns.T).tocsr()[segments][:, switchable]
    model.require((sparse.eye(segments.size), filled[segments]), (-room_mw, period.on), high=0.0)


def constraint_power_balance(period: Period) -> None:
    """Eq. 20 and 28, on the forecast. One dispatch cannot balance every scenario, as eq. 28 asks.

    The regulating units take each forecast error instead, within `constraint_regulating_room`.
    """
    moves = np.r_[period.redispatch, period.shed]
    period.model.require((np.ones((1, moves.size)), moves), low=0.0, high=0.0)


def constraint_main_grid_balance(period: Period, main: Bools) -> None:
    """In its place once islands are cut off: the moves make up what the main grid has lost with them."""
    moves, lacking_mw = np.r_[period.redispatch, period.shed], -scheduled_injection_mw(period.case)[main].sum()
    period.model.high[period.shed] *= main[period.case.loads.bus[period.controls.loads]]
    period.model.require((np.ones((1, moves.size)), moves), low=lacking_mw, high=lacking_mw)


def penalty_beyond_ramps(period: Period, low_mw: Floats, high_mw: Floats) -> None:
    """A unit that must move further than it can ramp is rejected. That is avoided as shedding load is."""
    units, each_unit = period.controls.units, sparse.eye(period.redispatch.size)
    rejected = period.model.variables(units.size)
    period.model.cost[rejected] = period.settings.shed_price
    period.model.require((each_unit, period.redispatch), (each_unit, rejected), low=low_mw[units])
    period.model.require((each_unit, period.redispatch), (-each_unit, rejected), high=high_mw[units])


def constraint_nuclear_schedule(period: Period) -> None:
    """Not in the paper: a nuclear unit is never raised above its schedule."""
    nuclear = period.case.units.fuel[period.controls.units] == "nuclear"
    period.model.high[period.redispatch[nuclear]] = period.controls.low_mw[: nuclear.size][nuclear].clip(0)


def constraint_moves(low_mw: Floats, high_mw: Floats, period: Period) -> None:
    """Not in the paper: further bounds on each unit of the case, such as those that the next hour's ramp sets."""
    units = period.controls.units
    period.model.require((sparse.eye(units.size), period.redispatch), low=low_mw[units], high=high_mw[units])
