"""NREL's WECC 240-bus system at its solved summer peak, from the project's own tables.

`scripts/build_bundled_case.py` writes the tables, and CREDITS.md names their sources. In them a bus is its number, a
branch `FROM-TO-CIRCUIT` and a unit `BUS-ID`; an empty cell is unknown.
"""

import csv
from collections.abc import Callable
from dataclasses import fields, replace
from functools import cache
from importlib.resources import files
from typing import Any, TypeVar

import numpy as np

from emberline.engine.arrays import Floats
from emberline.engine.grid.case import Branches, Buses, Case, DynamicRecord, LineRisk, Loads, SwitchedShunt, Units
from emberline.engine.grid.table import Table

BUS_COLUMNS = ("bus", "from_bus", "to_bus")
WFPI_FULL_SCALE = 247.0
_GEODATA = "emberline.geodata"
_REFERENCE_BUS = 3933
_RISK_SOURCE = "USGS Wind-enhanced Fire Potential Index (WFPI), daily mean along each line"
_NOTES = (
    "NREL's reduced WECC 240-bus system at its solved 2018 summer peak, with NREL's costs and ratings.",
    "The loads at Adelanto (2600) and Sylmar (2619) are negative: they stand for HVDC imports and cannot be shed.",
    "Each unit holds its own terminal at the solved voltage, where the source regulates a remote bus.",
    "The source has no cost for pumped storage. Helms (3432-NP) and 7031-P are assumed to cost the median of the "
    "gas units' cheapest segments, divided by their round-trip efficiency.",
    "Lines are drawn straight between approximate bus positions, and their fire risk is the mean index along those "
    "lines, over the ground that has data.",
)

_T = TypeVar("_T", bound=Table)


@cache
def bundled_case() -> Case:
    """The WECC 240 case with its dynamics, costs, ratings, positions and the line risk of June 2020."""
    bus_columns = _columns("buses.csv") | _columns("bus_positions.csv", _GEODATA)
    row = {number: index for index, number in enumerate(bus_columns["number"])}
    case = Case(
        name="WECC 240",
        buses=_table(Buses, bus_columns, row),
        branches=_table(Branches, _columns("branches.csv"), row),
        units=_table(Units, _columns("units.csv"), row),
        loads=_table(Loads, _columns("loads.csv"), row),
        reference_bus=row[str(_REFERENCE_BUS)],
        shunts=tuple(
            SwitchedShunt(row[bus], float(mvar), _numbers(steps)) for bus, mvar, steps in _rows("shunts.csv")[1:]
        ),
        notes=_NOTES,
    )
    unit = {key: index for index, key in enumerate(case.unit_keys)}
    dynamics = (DynamicRecord(unit[key], model, _numbers(values)) for key, model, values in _rows("dynamics.csv")[1:])
    days = _columns("line_risk.csv", _GEODATA)
    del days["branch"]
    index = np.array([list(map(_float, day)) for day in days.values()])
    return replace(case, dynamics=tuple(dynamics), risk=LineRisk(tuple(days), index, WFPI_FULL_SCALE, _RISK_SOURCE))


@cache
def outlines() -> tuple[Floats, Floats]:
    """Longitudes and latitudes of North America's coasts, states and provinces, with NaN between polylines."""
    columns = _columns("outlines.csv", _GEODATA)
    points = np.array([list(map(_float, columns[axis])) for axis in ("lon", "lat")])
    points.flags.writeable = False
    return points[0], points[1]


def _rows(name: str, package: str = __name__) -> list[list[str]]:
    return list(csv.reader(files(package).joinpath(name).read_text(encoding="utf-8").splitlines()))


def _columns(name: str, package: str = __name__) -> dict[str, tuple[str, ...]]:
    return {column[0]: column[1:] for column in zip(*_rows(name, package), strict=True)}


def _float(cell: str) -> float:
    return float(cell or "nan")


def _numbers(cell: str) -> tuple[float, ...]:
    return tuple(map(float, cell.split()))


def _table(kind: type[_T], columns: dict[str, tuple[str, ...]], row: dict[str, int]) -> _T:
    special: dict[type, Callable[[str], Any]] = {bool: "1".__eq__, float: _float}
    parse = {each.name: special.get(each.metadata["dtype"], each.metadata["dtype"]) for each in fields(kind)}
    parse |= dict.fromkeys(BUS_COLUMNS, row.__getitem__)
    return kind.build(**{name: list(map(parse[name], cells)) for name, cells in columns.items()})
