"""The families that tie the hours of a day together. The paper plans one hour, and has none of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from emberline.engine.arrays import Bools, Floats, Frozen, Ints
from emberline.engine.formulation.period import Period


@dataclass(frozen=True, eq=False)
class Before(Frozen):
    """Every unit in the hour before the first. It has been so for long enough to start or stop."""

    online: Bools
    output_mw: Floats


class Horizon:
    """Periods that share a model and their switchable units. Its arrays are [hour, unit], for `units`.

    `move`, `on` and `scheduled_mw` begin with the hour before the first. A constant is a column that is held.
    """

    def __init__(self, periods: Sequence[Period], before: Before) -> None:
        first = periods[0]
        self.model, self.hours = first.model, len(periods)
        self.units = reduce(np.intersect1d, (each.controls.units for each in periods))
        self.table = first.case.units.take(self.units)
        self.switchable = np.searchsorted(self.units, first.controls.units[first.switchable])
        zero, one = self.model.variables(2, [0.0, 1.0], [0.0, 1.0])
        moves = [each.redispatch[np.searchsorted(each.controls.units, self.units)] for each in periods]
        self.move = np.array([np.full(self.units.size, zero), *moves])
        self.scheduled_mw = np.array([before.output_mw, *(each.case.output_mw for each in periods)])[:, self.units]
        self.on = np.full(self.move.shape, one)
        self.on[0, self.switchable] = np.where(before.online[self.units[self.switchable]], one, zero)
        self.on[1:, self.switchable] = [each.on for each in periods]
        self.start, self.stop = np.full((2, self.hours, self.units.size), zero)

    def require(
        self, which: Ints, *terms: tuple[ArrayLike, Ints], low: ArrayLike = -np.inf, high: ArrayLike = np.inf
    ) -> None:
        """One row for each hour and each of `which` units. A term is its coefficients and its columns."""

        def flat(values: ArrayLike) -> np.ndarray:
            return np.broadcast_to(values, self.start.shape)[:, which].ravel()

        if which.size:
            rows = ((sparse.diags(flat(weights).astype(float)), flat(columns)) for weights, columns in terms)
            self.model.require(*rows, low=flat(low), high=flat(high))


def variable_starts(horizon: Horizon) -> None:
    """A start costs its price. Starts and stops need not be whole numbers: `on` and the minimum times make them so."""
    model, switchable = horizon.model, horizon.switchable
    for columns in (horizon.start, horizon.stop):
        columns[:, switchable] = model.variables(horizon.hours * switchable.size, high=1.0).reshape(horizon.hours, -1)
    model.cost[horizon.start[:, switchable]] = horizon.table.start_cost[switchable]
    change = (1, horizon.on[1:]), (-1, horizon.on[:-1]), (-1, horizon.start), (1, horizon.stop)
    horizon.require(switchable, *change, low=0.0, high=0.0)


def constraint_minimum_times(horizon: Horizon) -> None:
    """A unit stays on for its minimum up time, and off for its minimum down time, or until the day ends.

    This is the form of Rajan and Takriti (2005), which has the tightest relaxation.
    """

    def recent(changes: Ints, hours: Floats) -> list[tuple[ArrayLike, Ints]]:
        after = np.arange(horizon.hours)[:, None]
        lags = range(horizon.hours)
        return [((lag < np.maximum(hours, 1)) & (lag <= after), np.roll(changes, lag, axis=0)) for lag in lags]

    on, table = horizon.on[1:], horizon.table
    horizon.require(horizon.switchable, *recent(horizon.start, table.min_up_h), (-1, on), high=0.0)
    horizon.require(horizon.switchable, *recent(horizon.stop, table.min_down_h), (1, on), high=1.0)


def held_to_minimum_times(online: Bools, before: Before, min_up_h: Floats, min_down_h: Floats) -> Bools:
    """`online` is [hour, unit]. A run that is too short is lengthened, and a stop that is too short is dropped."""
    held = np.vstack([before.online, online])
    for unit, on in enumerate(held.T):
        for hour in range(1, on.size):
            if on[hour] and not on[hour - 1]:
                on[hour : hour + int(np.ceil(min_up_h[unit]))] = True
            elif on[hour - 1] and on[hour : hour + int(np.ceil(min_down_h[unit]))].any():
                on[hour] = True
    return held[1:]


def constraint_ramps(horizon: Horizon) -> None:
    """From hour to hour a unit moves by at most its ramp. On a start or a stop it may also pass its minimum output."""
    table, on = horizon.table, horizon.on
    ramp_mw, leap_mw = hourly_ramp_mw(table.ramp_mw_per_min, table.min_output_mw, table.p_min_mw)
    slow = np.flatnonzero(ramp_mw < table.p_max_mw - np.minimum(table.p_min_mw, 0))
    rise_mw = np.diff(horizon.scheduled_mw, axis=0)
    for sign, running, changing in ((1, on[:-1], horizon.start), (-1, on[1:], horizon.stop)):
        moves = (sign, horizon.move[1:]), (-sign, horizon.move[:-1])
        horizon.require(slow, *moves, (-ramp_mw, running), (-leap_mw, changing), high=-sign * rise_mw)


def hourly_ramp_mw(ramp_mw_per_min: Floats, min_output_mw: Floats, p_min_mw: Floats) -> tuple[Floats, Floats]:
    """The most that a unit moves in an hour while it runs, and as it starts or stops. An unknown rate is no limit."""
    ramp_mw = np.nan_to_num(60 * ramp_mw_per_min, nan=np.inf, posinf=np.inf)
    return ramp_mw, np.maximum(ramp_mw, np.maximum(min_output_mw, p_min_mw))


def constraint_energy(horizon: Horizon, budget_mwh: Floats) -> None:
    """Each unit of the case gives at most its budget over the day. Most have none, which is infinity."""
    budget_mwh = budget_mwh[horizon.units]
    if (limited := np.flatnonzero(np.isfinite(budget_mwh))).size:
        each_hour = ((sparse.eye(limited.size), moves[limited]) for moves in horizon.move[1:])
        horizon.model.require(*each_hour, high=(budget_mwh - horizon.scheduled_mw[1:].sum(axis=0))[limited])
