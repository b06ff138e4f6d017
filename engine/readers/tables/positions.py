"""Bus positions from a table."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from emberline.engine.arrays import Bools, Floats
from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case, Routes
from emberline.engine.grid.layout import SCHEMATIC_NOTE, with_layout
from emberline.engine.readers.tables.coordinates import LATITUDE, LONGITUDE, is_inhabited, read_coordinates
from emberline.engine.readers.tables.equipment import BUS, match_buses, picked
from emberline.engine.readers.tables.header import TableKind, read_table
from emberline.engine.readers.tables.sheet import Sheet
from emberline.engine.words import listed

# A bus is astray beyond both: the far corners of a continental grid lie about three median distances from its middle.
_ASTRAY_KM = 2500.0
_ASTRAY_MEDIANS = 5.0
_SAME_PLACE_DEG = 0.25
_POSITIONS = TableKind(
    "'bus', 'latitude' and 'longitude', in degrees",
    (BUS, LATITUDE, LONGITUDE),
    lambda columns, _: len(columns) == 3,
)


def with_positions(case: Case, path: str | Path) -> Case:
    """The case with its buses at these places. Any that are left without one are placed among their neighbours."""
    from emberline.engine.geography import ELLIPSOID, place_label

    sheet = read_table(path, _POSITIONS)
    matches = match_buses(case, sheet)
    lat, lon, lettered = read_coordinates(sheet)
    unused = np.array([not each for each in matches.items]) | ((lat == 0) & (lon == 0))  # 0, 0 is written for unknown
    lat[unused], lon[unused] = np.nan, np.nan
    if np.isnan(lat).all():
        raise InputError(f"{sheet.name} gives no bus a position: its latitudes and longitudes are blank or zero.")
    swapped = _swapped(sheet, lat, lon, lettered)
    lat, lon = np.where(swapped, lon, lat), np.where(swapped, lat, lon)
    lon = np.where(lon > 180, lon - 360, lon)
    sheet.refuse(LATITUDE, np.isfinite(lat) & ~is_inhabited(lat, lon), "with its longitude is no place for a grid")
    middle = float(np.nanmedian(lat)), float(np.nanmedian(lon))
    away_km = ELLIPSOID.inv(*np.broadcast_arrays(lon, lat, middle[1], middle[0]))[2] / 1e3
    sheet.refuse(
        LATITUDE,
        away_km > max(_ASTRAY_KM, _ASTRAY_MEDIANS * np.nanmedian(away_km)),
        f"with its longitude is over {_ASTRAY_KM:,.0f} km from the other buses; check the signs, and which is which",
    )
    rows = matches.rows(len(case.buses), np.column_stack([lat, lon]))
    lat, lon = picked(lat, rows), picked(lon, rows)
    given = np.isfinite(lat)
    notes = [
        f"Positions of {given.sum():,} of the {given.size:,} buses, around {place_label(*middle)}, "
        f"were read from {sheet.name}."
    ]
    if swapped.any():
        where = "" if swapped[~unused].all() else f" on {listed(map(sheet.place, np.flatnonzero(swapped).tolist()))}"
        notes.append(f"{sheet.name}: latitude and longitude were swapped{where}, and have been put right.")
    if not case.schematic:
        lat, lon = np.where(given, lat, case.buses.lat), np.where(given, lon, case.buses.lon)
    buses = case.buses.changed(lat=lat, lon=lon)
    earlier = [each for each in case.notes if each != SCHEMATIC_NOTE]
    notes = [*earlier, *notes, *matches.notes()]
    return with_layout(
        replace(case, buses=buses, schematic=False, routes=_still_true(case, lat, lon), notes=tuple(notes))
    )


def _still_true(case: Case, lat: Floats, lon: Floats) -> Routes | None:
    """A branch loses its route if either of its buses has moved by more than a few km."""
    if case.routes is None:
        return None
    moved = np.hypot(lat - case.buses.lat, lon - case.buses.lon) > _SAME_PLACE_DEG
    kept = np.flatnonzero(case.has_route & ~moved[case.branches.from_bus] & ~moved[case.branches.to_bus])
    return Routes.build(len(case.branches), {branch: case.routes.of(branch) for branch in kept.tolist()})


def _swapped(sheet: Sheet, lat: Floats, lon: Floats, lettered: Bools) -> Bools:
    """The rows that are certainly swapped: by their letters, or because they are a place only the other way round."""
    given = np.isfinite(lat)
    as_given, reversed_ = is_inhabited(lat, lon), is_inhabited(lon, lat)
    certain = given & (lettered | (reversed_ & ~as_given))
    if not certain.any():
        return certain
    either = as_given & reversed_ & ~certain
    if not (as_given & ~reversed_).any() and certain.sum() >= either.sum():
        return certain | either
    if either.any():
        sheet.refuse(LATITUDE, certain, "is not a latitude; check which column is which in every row")
    return certain
