"""A user's own forecast of a day's load, solar and wind."""

from pathlib import Path

import numpy as np

from emberline.engine.arrays import Floats
from emberline.engine.errors import InputError
from emberline.engine.grid.case import VARIABLE_FUELS, Case
from emberline.engine.grid.profile import Profile
from emberline.engine.readers.tables.header import TableKind, read_table
from emberline.engine.readers.tables.hours import DATE, HOUR, HOUR_ENDING, rows_by_hour
from emberline.engine.readers.tables.sheet import MEGAWATTS, Column, Sheet, quoted
from emberline.engine.readers.tables.spelling import number_readings, plain

LOAD_LEVELS = (0.2, 1.5)  # times the case's load; beyond these the unit is likely wrong
AT_REST = 0.02  # of its capacity: the most that a fleet at rest draws

_SHARES = {"percent": 0.01, "pct": 0.01, "pu": 1.0, "share": 1.0, "factor": 1.0, "scale": 1.0, "cf": 1.0}
_UNITS = MEGAWATTS | {"mwh": 1.0} | _SHARES
_SERIES = {
    "load": Column("load demand loadforecast demandforecast forecastload totalload systemload", _UNITS),
    "solar": Column("solar pv solarpv solarforecast solaroutput solargeneration", _UNITS),
    "wind": Column("wind windforecast windoutput windgeneration", _UNITS),
}
_PROFILE = TableKind(
    "'hour', and any of 'load', 'solar' and 'wind'",
    (HOUR, HOUR_ENDING, DATE, *_SERIES.values()),
    lambda columns, _: (
        (HOUR in columns or HOUR_ENDING in columns) and any(each in columns for each in _SERIES.values())
    ),
)


def read_profile(path: str | Path, case: Case, date: str | None = None) -> Profile:
    """Read a CSV or xlsx table with a row for each hour, and the grid's load, solar and wind in MW, in % or as shares.

    `date`, as YYYY-MM-DD, picks the day from a table that has several.
    """
    sheet = read_table(path, _PROFILE)
    rows, own_date = rows_by_hour(sheet, date)
    found: dict[str, tuple[float, ...]] = {}
    said, notes = [], []
    for name, column in _SERIES.items():
        if column not in sheet:
            continue
        values = sheet.numbers(column)
        sheet.refuse(column, np.isnan(values) & np.isin(np.arange(len(sheet)), rows), "needs a value; write 0 for none")
        if name in VARIABLE_FUELS and not _capacity_mw(case, name):
            notes.append(f"{sheet.name}: its {name} is not used, because {case.name} has no running {name} plant.")
            continue
        shares, peak_mw = (
            _load(sheet, values[rows], case) if name == "load" else _plants(sheet, name, values[rows], case)
        )
        found[name] = tuple(shares.round(9).tolist())
        said.append(f"{name} up to {peak_mw:,.0f} MW")
    if not found:
        raise InputError(notes[0])
    read = f"{sheet.name} gives {len(rows)} hours: {', '.join(said)}."
    return Profile(sheet.name, **found, date=own_date, notes=(read, *notes, *sheet.notes()))


def _load(sheet: Sheet, values: Floats, case: Case) -> tuple[Floats, float]:
    column, total_mw = _SERIES["load"], float(case.load_mw.sum())
    scaled_mw = float(np.maximum(case.load_mw, 0) @ case.loads.sheddable)  # fixed imports and exports stay
    unit, (low, high) = _unit(sheet, column), LOAD_LEVELS
    in_mw = unit == "MW" or (not unit and float(values.max()) > high)
    levels = 1 + (values - total_mw) / (scaled_mw or 1.0) if in_mw else values
    if levels.min() < low or levels.max() > high:
        raise InputError(
            f"{sheet.name}, column {quoted(sheet.heading(column))}, runs from {values.min():,.6g} to "
            f"{values.max():,.6g}{' MW' * in_mw}, but {case.name} has {total_mw:,.0f} MW of load. "
            f"Each hour must be from {low:g} to {high:g} times that. "
            "Put the unit in the heading, such as 'load MW', 'load GW' or 'load %'."
        )
    return levels, total_mw + (levels.max() - 1) * scaled_mw


def _plants(sheet: Sheet, fuel: str, values: Floats, case: Case) -> tuple[Floats, float]:
    column, capacity_mw = _SERIES[fuel], _capacity_mw(case, fuel)
    unit, where = _unit(sheet, column), f"{sheet.name}, column {quoted(sheet.heading(column))},"
    if not unit and 1 < values.max() <= 100 and capacity_mw > 5 * values.max():
        raise InputError(f"{where} could be in MW, GW or %. Put the unit in the heading, such as '{fuel} MW'.")
    shares = values / capacity_mw if unit == "MW" or (not unit and values.max() > 1) else values
    if shares.min() < -AT_REST or shares.max() > 1.001:
        raise InputError(
            f"{where} runs from {shares.min() * capacity_mw:,.0f} to {shares.max() * capacity_mw:,.0f} MW, but the "
            f"{fuel} plants of {case.name} can give from 0 to {capacity_mw:,.0f} MW."
        )
    return shares.clip(0, 1), shares.max() * capacity_mw


def _unit(sheet: Sheet, column: Column) -> str:
    """ "MW" or "share", by the heading and the cells. Empty if neither says."""
    in_cells = {plain(number_readings(text)[1]) for text in sheet.texts(column) if text}
    if "" in in_cells and len(in_cells) > 1 and not sheet.found[column][1]:
        raise InputError(f"{sheet.name}, column {quoted(sheet.heading(column))}, has a unit in some cells only.")
    kinds = {"share" if each in _SHARES else "MW" for each in {sheet.found[column][1], *in_cells} - {""}}
    if len(kinds) > 1:
        raise InputError(f"{sheet.name}, column {quoted(sheet.heading(column))}, mixes MW with shares.")
    return next(iter(kinds), "")


def _capacity_mw(case: Case, fuel: str) -> float:
    return float(case.units.p_max_mw[(case.units.fuel == fuel) & case.units.online].sum())
