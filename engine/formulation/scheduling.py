"""The families that only a schedule has. Its limits give way at a price, since a day must have a schedule."""

import numpy as np
from scipy import sparse

from emberline.engine.arrays import Floats
from emberline.engine.formulation.period import Period

OVERLOAD_PRICE = 500.0  # $/MWh: ten times a gas unit's, so a limit gives way only where a move does little for it
RESERVE_PRICE = 500.0
COUNTER_MOVE_PRICE = 10 * OVERLOAD_PRICE


def variable_load_change(period: Period, load_factors: Floats) -> None:
    """In place of eq. 16: each load moves as it is told, and none is shed."""
    fall_mw = (period.case.load_mw * (1 - load_factors))[period.controls.loads]
    period.shed = period.model.variables(fall_mw.size, fall_mw, fall_mw)
    period.model.cost[period.shed] = -period.controls.prices.clearing_price


def penalty_overloads(period: Period) -> None:
    period.limits.branches.overload_price = OVERLOAD_PRICE


def penalty_counter_moves(period: Period) -> None:
    """Where the load stays, only the stopped units' output is to be made up, so nothing else comes down."""
    if not period.model.low[period.shed].any():
        each_unit, lowered = sparse.eye(period.redispatch.size), period.model.variables(period.redispatch.size)
        period.model.cost[lowered] = COUNTER_MOVE_PRICE
        period.model.require((each_unit, period.redispatch), (each_unit, lowered), low=0.0)


def penalty_reserve_shortfall(period: Period, capacity_mw: Floats, needed_mw: Floats) -> None:
    """Each area keeps `needed_mw` on line among its switchable units, whose capacity is [area, unit]."""
    short = period.model.variables(needed_mw.size)
    period.model.cost[short] = RESERVE_PRICE
    counted_mw = np.minimum(capacity_mw, np.maximum(needed_mw, 0)[:, None])  # the same rule, with a tighter relaxation
    period.model.require((counted_mw, period.on), (np.eye(short.size), short), low=needed_mw)
