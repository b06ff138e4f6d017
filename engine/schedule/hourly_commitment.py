"""An ordinary unit commitment over the hours of a day, at the units' own running costs, before any fire is known."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from emberline.engine.arrays import Bools, Floats, Frozen
from emberline.engine.dispatch.unit_commitment import Choice, UnitCommitment
from emberline.engine.errors import InputError
from emberline.engine.formulation.base_case import BaseCase
from emberline.engine.formulation.costs import Prices
from emberline.engine.formulation.coupling import Before
from emberline.engine.formulation.model import Model
from emberline.engine.formulation.period import Period
from emberline.engine.formulation.problems import schedule_problem, whole_day_problem
from emberline.engine.formulation.resources import constraint_nuclear_schedule
from emberline.engine.grid.case import Case
from emberline.engine.grid.preparation import Preparation
from emberline.engine.schedule.baseline import all_movable, reserve_rows, startable_units, stoppable_units
from emberline.engine.schedule.forecast import Forecast
from emberline.engine.settings import Settings
from emberline.engine.uncertainty.scenarios import NO_ERROR

GAP = 0.01  # of the day's running cost
OWN_COSTS = Settings(minimum_outputs=True, pricing="literal")
STORAGE_H = 4.0  # assumed: a store gives its full output for this long. Its cost includes its charging


@dataclass(frozen=True, eq=False)
class Dispatch(Frozen):
    """Arrays are [hour, unit]."""

    online: Bools
    output_mw: Floats
    gap: float = 0.0  # proven, as a share of the running cost


def energy_budget_mwh(case: Case, forecast: Forecast) -> Floats:
    """Hydro may use what its schedule would, scaled by each hour's load, or what its minimum output needs."""
    units, hours = case.units, len(forecast)
    load_mw = np.maximum(case.load_mw, 0) * case.loads.sheddable
    scaled_mwh = case.output_mw * (forecast.load_factors @ load_mw).sum() / load_mw.sum()
    least_mwh = hours * np.maximum(units.p_min_mw, np.minimum(units.min_output_mw, case.output_mw))
    stored_mwh = min(hours / 24, 1.0) * STORAGE_H * units.p_max_mw
    budgets = np.select([units.fuel == "hydro", units.fuel == "storage"], [scaled_mwh, stored_mwh], np.inf)
    return np.maximum(budgets, least_mwh)


def losses_mw(case: Case, forecast: Forecast) -> Floats:
    """The case's own, which change in proportion to the load."""
    return np.asarray(
        case.output_mw.sum() - case.load_mw.sum() + _loss_share(case) * (forecast.load_factors - 1) @ case.load_mw
    )


def _loss_share(case: Case) -> float:
    return float((case.output_mw.sum() - case.load_mw.sum()) / (np.maximum(case.load_mw, 0) @ case.loads.sheddable))


def running_cost(case: Case, dispatch: Dispatch, before: Before) -> Floats:
    """Each hour's fuel, no-load and start costs, in $."""
    prices, units = Prices(case, Settings(pricing="literal", clearing_price=0.0)), case.units
    fuel = [prices.running_cost_per_h(unit, output_mw) for unit, output_mw in enumerate(dispatch.output_mw.T)]
    starts = np.diff(np.vstack([before.online, dispatch.online]).astype(int), axis=0) > 0
    fixed = dispatch.online @ units.no_load_cost_per_h + starts @ units.start_cost
    return np.asarray(np.nansum(np.transpose(fuel) * dispatch.online, axis=1) + fixed)


class HourlyCommitment:
    """With no `before`, it is the cheapest dispatch of a single hour, and nothing costs anything to start."""

    def __init__(
        self,
        case: Case,
        forecast: Forecast,
        off: Bools,
        before: Before | None,
        tick: Callable[[], None] = lambda: None,
        settings: Settings = OWN_COSTS,
    ) -> None:
        self._case, self._forecast = case, forecast
        self.needed_mw = forecast.load_factors @ case.load_mw + losses_mw(case, forecast)
        idle = np.setdiff1d(startable_units(case), np.flatnonzero(off))
        self.switchable = np.union1d(idle, np.flatnonzero(stoppable_units(case) & ~off))
        self._ready = ready = Preparation(tuple(idle.tolist())).applied(case)
        self._online = ready.units.online & ~off
        base = BaseCase(self._movable(off), settings)
        model, plants = Model(), case.units.is_inverter | case.is_variable
        self.periods = [Period(base, model=model, coarse=True) for _ in range(len(forecast))]
        for period, factors, available_mw in zip(
            self.periods, forecast.load_factors, forecast.available_mw, strict=True
        ):
            fixed_cost = case.units.no_load_cost_per_h[self.switchable]
            capacity_mw, needed_mw = reserve_rows(case, factors, off, self.switchable)
            reserve = capacity_mw, needed_mw * bool(case.dynamics)  # it keeps the inertia that a simulation needs
            schedule_problem(
                period, 1 + (factors - 1) * (1 + _loss_share(case)), self.switchable, fixed_cost, reserve, any_move=True
            )
            constraint_nuclear_schedule(period)
            movable = period.controls.units
            model.high[period.redispatch[plants[movable]]] = (available_mw - case.output_mw)[movable][plants[movable]]
        budget_mwh = energy_budget_mwh(case, forecast)
        if before is None:
            units = self.periods[0].controls.units
            model.high[self.periods[0].redispatch] = np.minimum(
                model.high[self.periods[0].redispatch], (budget_mwh - ready.output_mw)[units]
            )
        else:
            whole_day_problem(self.periods, before, budget_mwh)
        self.problem = UnitCommitment(self.periods, [NO_ERROR] * len(forecast), tick)
        self._before, self._bound = before, -np.inf

    def best(self, gap: float = GAP) -> Dispatch:
        relaxed = self.problem.dispatch(0.0, 1.0)
        choice = relaxed and self.problem.best(gap * self._cost(self._read(relaxed.share_on > 0, relaxed.x)))
        if choice is None:
            raise InputError(self._shortfall())
        self._bound = choice.bound_per_h
        return self._with_gap(choice)

    def with_online(self, online: Bools) -> Dispatch | None:
        """The cheapest dispatch with these units on, if there is one."""
        on = online[:, self.switchable].ravel()
        choice = self.problem.dispatch(on, on)
        return self._with_gap(choice) if choice else None

    def _with_gap(self, choice: Choice) -> Dispatch:
        found = self._read(choice.on, choice.x)
        return replace(found, gap=max(choice.cost_per_h - self._bound, 0.0) / max(self._cost(found), 1.0))

    def _movable(self, off: Bools) -> Case:
        ready, units = self._ready, self._ready.units
        plants = units.is_inverter | ready.is_variable
        table = all_movable(ready, off).units
        table = table.changed(
            p_min_mw=np.where(units.fuel == "storage", np.maximum(table.p_min_mw, 0), table.p_min_mw),
            p_max_mw=np.where(plants, self._forecast.available_mw.max(axis=0) * ~off, table.p_max_mw),
            ramp_mw_per_min=np.where(plants, np.nan, units.ramp_mw_per_min),
        )
        return replace(ready, units=table)

    def _read(self, on: Bools, x: list[Floats]) -> Dispatch:
        online = np.tile(self._online, (len(x), 1))
        online[:, self.switchable] = on.reshape(len(x), -1)
        moves_mw = [period.controls.split(each)[0] for period, each in zip(self.periods, x, strict=True)]
        return Dispatch(online, (self._ready.output_mw + moves_mw).round(6) * online + 0.0)

    def _cost(self, dispatch: Dispatch) -> float:
        before = self._before or Before(dispatch.online[0], dispatch.output_mw[0])
        return float(running_cost(self._case, dispatch, before).sum())

    def _shortfall(self) -> str:
        case, needed_mw = self._case, self.needed_mw
        plants = case.units.is_inverter | case.is_variable
        most_mw = np.where(plants, self._forecast.available_mw, case.units.p_max_mw) @ self._online
        hour = int((needed_mw - most_mw).argmax())
        if needed_mw[hour] > most_mw[hour]:
            return f"Hour {hour} needs {needed_mw[hour]:,.0f} MW, but the units can give only {most_mw[hour]:,.0f} MW."
        return (
            f"The units cannot follow this day's load, from {needed_mw.min():,.0f} to {needed_mw.max():,.0f} MW, "
            "within their minimum outputs, their ramps and the day's water."
        )
