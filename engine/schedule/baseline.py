"""An ordinary network-constrained unit commitment, for a load or a fleet that the case has no schedule for.

It is posed as a change from the case's own schedule, priced as a plan is: that schedule holds what the cost tables do
not, such as the water behind each dam, so a move never pays for itself and no change gives no move.
"""

from dataclasses import replace

import numpy as np

from emberline.engine.arrays import Bools, Floats, Ints
from emberline.engine.dispatch.unit_commitment import UnitCommitment
from emberline.engine.errors import InputError
from emberline.engine.formulation.base_case import BaseCase
from emberline.engine.formulation.costs import Prices
from emberline.engine.formulation.period import Period
from emberline.engine.formulation.problems import schedule_problem
from emberline.engine.formulation.scheduling import OVERLOAD_PRICE
from emberline.engine.grid.case import Case
from emberline.engine.grid.preparation import Preparation
from emberline.engine.settings import Settings
from emberline.engine.uncertainty.scenarios import NO_ERROR

LONGEST_CYCLING_H = 24.0  # a unit that must run longer than a day once started is not stopped for one
CURTAILMENT_PRICE = 25.0  # $/MWh, so that wind and solar come down last
GAP_SHARE = 0.04  # of the fixed costs at stake
LEAST_START_PER_H = 100.0  # assumed where the data give less, so that no unit is started to save cents


def startable_units(case: Case) -> Ints:
    """Those that are off, available and able to generate. Condensers and pure loads cannot give relief."""
    units = case.units
    idle = units.available & ~units.online & ~units.is_inverter & ~case.is_variable
    return np.flatnonzero(idle & (units.p_max_mw >= np.maximum(units.min_output_mw, 1.0)))


def start_cost_per_h(case: Case, units: Ints) -> Floats:
    """a of eq. 13: the no-load cost, and the start-up cost spread over the hours that the unit must then run."""
    table = case.units.take(units)
    return np.maximum(table.no_load_cost_per_h + table.start_cost / np.maximum(table.min_up_h, 1.0), LEAST_START_PER_H)


def stoppable_units(case: Case) -> Bools:
    """Those that save something by stopping and can be back within a day."""
    units = case.units
    costly = (units.no_load_cost_per_h > 0) | (units.p_min_mw > 0)
    return units.online & costly & ~(units.is_inverter | case.is_variable) & (units.min_up_h <= LONGEST_CYCLING_H)


def committed_baseline(case: Case, factors: Floats, off: Bools, may_stop: Bools) -> Case:
    """The DC schedule for loads times `factors`, without the units that are `off`."""
    units = case.units
    idle, running = np.setdiff1d(startable_units(case), np.flatnonzero(off)), np.flatnonzero(may_stop & ~off)
    switchable = np.r_[idle, running]
    reluctance_per_h = (1.0 if (factors != 1).any() else OVERLOAD_PRICE) * units.p_max_mw[idle]
    fixed_cost = np.r_[start_cost_per_h(case, idle) + reluctance_per_h, units.no_load_cost_per_h[running]]
    settings = Settings(minimum_outputs=True, clearing_price=max(Prices(case, Settings()).clearing_price, 0.0))
    ready = Preparation(tuple(idle.tolist())).applied(case)
    period = Period(BaseCase(all_movable(ready, off), settings))
    reserve = reserve_rows(case, factors, off, switchable)
    problem = UnitCommitment([schedule_problem(period, factors, switchable, fixed_cost, reserve)], [NO_ERROR])
    gap_per_h = max(GAP_SHARE * units.no_load_cost_per_h[running].sum(), LEAST_START_PER_H / 2)
    choice = problem.best(gap_per_h)
    if choice is None:
        usable = ready.units.online & ~off
        most_mw = np.where(units.is_inverter | case.is_variable, case.output_mw, units.p_max_mw)[usable].sum()
        need_mw = case.output_mw.sum() + case.load_mw @ (factors - 1)
        cause = f"can give only {most_mw:,.0f} MW" if most_mw < need_mw else "cannot come down that far"
        raise InputError(f"This day needs {need_mw:,.0f} MW of generation, but the units that may run {cause}.")
    online = ready.units.online & ~off
    online[switchable] = choice.on
    p_mw = (ready.output_mw + period.controls.split(choice.x[0])[0]) * online
    table = ready.units.changed(online=online, p_mw=p_mw, q_mvar=ready.units.q_mvar * online, p_min_mw=units.p_min_mw)
    notes = case.notes
    if (unproven_per_h := choice.cost_per_h - choice.bound_per_h) > gap_per_h + 1:
        notes += (f"The day's commitment ran out of time. It may cost {unproven_per_h:,.0f} $/h more than the best.",)
    return replace(case, units=table, loads=case.loads.scaled(factors), notes=notes)


def all_movable(case: Case, off: Bools) -> Case:
    """Wind and solar as ordinary units that can only come down, and the units to stop held at 0 MW."""
    units = case.units
    plant = units.is_inverter | case.is_variable
    table = units.changed(
        is_inverter=False,
        fuel=np.where(plant, "other", units.fuel),
        cost_b=np.where(plant, -CURTAILMENT_PRICE, units.cost_b),
        p_min_mw=np.where(plant, np.minimum(case.output_mw, 0), units.p_min_mw) * ~off,
        p_max_mw=np.where(plant, case.output_mw, units.p_max_mw) * ~off,
        min_output_mw=units.min_output_mw * ~(off | plant),
    )
    return replace(case, units=table)


def reserve_rows(case: Case, factors: Floats, off: Bools, switchable: Ints) -> tuple[Floats, Floats]:
    """Each area keeps as much synchronous capacity on line, for each MW of its load, as the case has.

    That stands for its spinning reserve, inertia and voltage support. Returns [area, switchable] MW and the MW needed.
    """
    units, areas = case.units, np.unique(case.buses.area)[:, None]
    capacity_mw = (case.buses.area[units.bus] == areas) * units.p_max_mw * ~(units.is_inverter | case.is_variable)
    load_mw = (case.buses.area[case.loads.bus] == areas) * np.maximum(case.load_mw, 0)
    share = np.minimum(load_mw @ factors / np.maximum(load_mw.sum(axis=1), 1e-9), 1.0)
    staying = units.online & ~off
    needed_mw = share * (capacity_mw @ staying)
    staying[switchable] = False
    return capacity_mw[:, switchable] * units.online[switchable], needed_mw - capacity_mw @ staying
