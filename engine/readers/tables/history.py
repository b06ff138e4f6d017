"""Past forecasts and outputs of wind and solar plants, as forecast errors."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from emberline.engine.arrays import Floats
from emberline.engine.errors import InputError
from emberline.engine.grid.case import VARIABLE_FUELS, Case, ForecastHistory
from emberline.engine.readers.tables.costs import FUEL, read_fuels
from emberline.engine.readers.tables.header import TableKind, read_table
from emberline.engine.readers.tables.sheet import MEGAWATTS, Column, Sheet
from emberline.engine.uncertainty.forecast_errors import FEWEST_ERRORS
from emberline.engine.words import listed

SMALLEST_SHARE = 0.1  # of the plant's peak forecast: below it, relative errors are large and mean little

_FORECAST = Column("forecast dayahead dayaheadforecast da predicted scheduled", MEGAWATTS)
_ACTUAL = Column("actual realtime rt actualoutput measured observed output", MEGAWATTS)
_PLANT = Column("plant unit site generator name")
_TYPE = Column("type kind")
_ROLES = {"forecast": 0, "da": 0, "dayahead": 0, "predicted": 0, "actual": 1, "rt": 1, "realtime": 1, "measured": 1}
_FUEL_IN_NAME = {"solar": r"solar|(?<![a-z])pv(?![a-z])", "wind": r"wind"}
_HISTORY = TableKind(
    "'fuel' (solar or wind), 'forecast' and 'actual', or pairs of columns such as 'wind forecast' and 'wind actual'",
    (_FORECAST, _ACTUAL, _PLANT, FUEL, _TYPE),
    lambda columns, headings: (_FORECAST in columns and _ACTUAL in columns) or bool(_pairs(headings)),
)

Series = tuple[str, str, Floats, Floats]  # a plant's name, its fuel or "", forecasts and outputs


def with_forecast_history(case: Case, path: str | Path) -> Case:
    """The case with the relative errors of these forecasts. A fuel that the table lacks gets an empty array."""
    sheet = read_table(path, _HISTORY)
    if _FORECAST in sheet and _ACTUAL in sheet:
        series = list(_stacked(case, sheet))
    else:
        sheet, series = _side_by_side(case, sheet)
    errors = {
        fuel: np.concatenate([np.empty(0), *(_errors(*each[2:]) for each in series if each[1] == fuel)])
        for fuel in VARIABLE_FUELS
    }
    notes = []
    if others := [name or "rows with no fuel" for name, fuel, *_ in series if fuel not in VARIABLE_FUELS]:
        if len(others) == len(series):
            raise InputError(f"{sheet.name} marks no plant as solar or wind. Add a column 'fuel' that says which.")
        notes.append(f"{sheet.name}: skipped as neither solar nor wind: {listed(others)}.")
    counts = " and ".join(f"{each.size:,} {fuel}" for fuel, each in errors.items())
    if all(each.size < FEWEST_ERRORS for each in errors.values()):
        raise InputError(f"{sheet.name} has {counts} hours of usable forecasts; at least {FEWEST_ERRORS} are needed.")
    for fuel, each in errors.items():
        if each.size < FEWEST_ERRORS:
            errors[fuel] = np.empty(0)
            notes.append(f"{sheet.name} has fewer than {FEWEST_ERRORS} {fuel} hours: the bundled statistics stand in.")
        elif not 0.2 < 1 + np.median(each) < 5:
            raise InputError(
                f"{sheet.name}: {fuel} output is typically {1 + np.median(each):.3g} times its forecast. "
                "Give both in the same unit."
            )
    read = f"Forecast errors of {counts} hours were read from {sheet.name}."
    history = ForecastHistory(errors["solar"], errors["wind"], sheet.name)
    return replace(case, forecast_history=history, notes=(*case.notes, read, *notes, *sheet.notes()))


def _errors(forecast: Floats, actual: Floats) -> Floats:
    usable = (forecast > SMALLEST_SHARE * np.nanmax(forecast, initial=0.0)) & np.isfinite(actual)
    return actual[usable] / forecast[usable] - 1


def _output(sheet: Sheet, column: Column) -> Floats:
    """A plant at rest draws a little. A large negative value is a code for a missing one."""
    values = sheet.numbers(column)
    sheet.refuse(column, values < -0.1 * np.nanmax(values, initial=0.0), "is not an output; leave missing hours blank")
    return np.maximum(values, 0.0)


def _stacked(case: Case, sheet: Sheet) -> Iterator[Series]:
    forecast, actual = _output(sheet, _FORECAST), _output(sheet, _ACTUAL)
    rows: dict[tuple[str, str, str], list[int]] = {}
    for row, key in enumerate(zip(sheet.texts(_PLANT), read_fuels(sheet), sheet.texts(_TYPE), strict=True)):
        rows.setdefault((key[0].upper(), key[1], key[2].upper()), []).append(row)
    for (plant, fuel, kind), each in rows.items():
        yield plant or fuel or kind, fuel or _fuel(case, kind) or _fuel(case, plant), forecast[each], actual[each]


def _side_by_side(case: Case, sheet: Sheet) -> tuple[Sheet, list[Series]]:
    pairs = _pairs(sheet.headings)
    columns = {plant: [Column(plant, MEGAWATTS), Column(plant, MEGAWATTS)] for plant in pairs}
    found = {column: place for plant in pairs for column, place in zip(columns[plant], pairs[plant], strict=True)}
    sheet = replace(sheet, found=found)
    return sheet, [
        (plant, _fuel(case, plant), _output(sheet, a), _output(sheet, b)) for plant, (a, b) in columns.items()
    ]


def _pairs(headings: Sequence[str]) -> dict[str, list[tuple[int, str]]]:
    """For each plant with both, the position and unit of its forecast column and of its actual column."""
    plants: dict[str, dict[int, tuple[int, str]]] = {}
    for position, heading in enumerate(headings):
        text = re.sub(
            r"(day|real)[-_ ](ahead|time)", r"\1\2", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading).lower()
        )
        words = re.findall(r"[^\W_]+", text)
        if len(roles := {_ROLES[each] for each in words if each in _ROLES}) == 1:
            plant = "-".join(each for each in words if each not in _ROLES and each not in MEGAWATTS)
            unit = next((each for each in words if each in MEGAWATTS), "")
            plants.setdefault(plant, {}).setdefault(roles.pop(), (position, unit))
    return {plant: [places[0], places[1]] for plant, places in plants.items() if len(places) == 2}


def _fuel(case: Case, plant: str) -> str:
    """The fuel of the unit so named, or the one that the name spells out."""
    if plant.upper() in case.unit_keys:
        return str(case.units.fuel[case.unit_keys.index(plant.upper())])
    fuels = [fuel for fuel, pattern in _FUEL_IN_NAME.items() if re.search(pattern, plant.lower())]
    return fuels[0] if len(fuels) == 1 else ""
