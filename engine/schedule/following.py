"""The schedule when the load turns out other than forecast, and the running units follow it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from emberline.engine.arrays import Floats, Ints
from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case
from emberline.engine.settings import checked_number

LOAD_FACTORS = (0.75, 1.25)  # beyond these the day needs another commitment
Load = float | Mapping[int, float]
"""A multiple of the forecast, such as 1.02, for all areas or by area number."""


def case_at_load(case: Case, load: Load) -> Case:
    """The case in real time, with a note that says so; the case itself if the load is as forecast."""
    moved = following_load(case, area_changes(case, load))
    if moved is case:
        return case
    now_mw, forecast_mw = moved.load_mw.sum(), case.load_mw.sum()
    note = f"The real-time load is {now_mw:,.0f} MW, against a forecast of {forecast_mw:,.0f}. Running units follow it."
    return replace(moved, notes=(*case.notes, note))


def area_changes(case: Case, load: Load) -> Floats:
    """The share by which each of `load_areas` departs from its forecast."""
    areas = load_areas(case).tolist()
    given = load if isinstance(load, Mapping) else dict.fromkeys(areas, load)
    if unknown := [area for area in given if area not in areas]:
        raise InputError(f"{case.name} has no load in area {unknown[0]}. Its areas are {', '.join(map(str, areas))}.")
    label = "The real-time load, as a multiple of the forecast,"
    return np.array([checked_number(label, given.get(area, 1.0), *LOAD_FACTORS) - 1 for area in areas])


def load_areas(case: Case) -> Ints:
    """The numbers of the areas that have load to forecast."""
    return np.unique(case.buses.area[case.loads.bus[case.loads.sheddable & (case.load_mw > 0)]])


def following_load(case: Case, change: Floats) -> Case:
    """Each of `load_areas` changes its load by a share. Its own machines follow by their room, then everyone's."""
    if not change.any():
        return case
    units, areas = case.units, load_areas(case)[:, None]
    in_area = (case.buses.area[case.loads.bus] == areas) & case.loads.sheddable & (case.load_mw > 0)
    machines = units.online & ~units.is_inverter & ~case.is_variable
    quick = machines & ~np.isin(units.fuel, ("nuclear", "geothermal", "biomass"))
    p_mw, left_mw = case.output_mw, 0.0

    def take_up(needed_mw: float, group: np.ndarray, most_share: float) -> float:
        nonlocal p_mw
        room_mw = (
            np.maximum(units.p_max_mw - p_mw if needed_mw > 0 else p_mw - np.maximum(units.p_min_mw, 0), 0) * group
        )
        taken_mw = float(np.sign(needed_mw) * min(abs(needed_mw), most_share * room_mw.sum()))
        p_mw = p_mw + taken_mw * room_mw / (room_mw.sum() or 1.0)
        return needed_mw - taken_mw

    # An area keeps half its room, which the forecast errors of wind and solar need.
    for area, needed_mw in zip(areas, change * (in_area @ case.load_mw), strict=True):
        left_mw += take_up(needed_mw, quick & (case.buses.area[units.bus] == area), 0.5)
    left_mw = take_up(take_up(left_mw, quick, 1.0), machines, 1.0)
    if abs(left_mw) > 1e-6:
        raise InputError(f"The running units cannot follow this change in load: {abs(left_mw):,.0f} MW are left over.")
    return replace(case, units=units.changed(p_mw=p_mw), loads=case.loads.scaled(1 + change @ in_area))
