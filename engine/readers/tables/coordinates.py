"""Latitudes and longitudes as people type them: decimal, with a hemisphere, or in degrees, minutes and seconds."""

import re

import numpy as np

from emberline.engine.arrays import Bools, Floats
from emberline.engine.readers.tables.pages import Cell
from emberline.engine.readers.tables.sheet import Column, Sheet

_DEGREES = {"deg": 1.0, "degrees": 1.0, "dd": 1.0, "decimaldegrees": 1.0, "wgs84": 1.0}
# Either column may hold the other's values, so both take the range of a longitude.
LATITUDE = Column("latitude lat buslatitude substationlatitude", _DEGREES | {"n": 1.0, "degn": 1.0}, -360, 360)
LONGITUDE = Column("longitude lon long lng buslongitude substationlongitude", _DEGREES | {"e": 1.0}, -360, 360)

_HEMISPHERE = re.compile(r"^(north|south|east|west|[nsew])\b\.? ?|^([nsew])(?=[0-9])|(north|south|east|west|[nsew])$")
_SEXAGESIMAL = re.compile(
    r"(-?)([0-9]+) ?[°d: ] ?([0-9]+(?:[.,][0-9]+)?)(?: ?['′’: ] ?([0-9]+(?:[.,][0-9]+)?))?[ '′’\"”]*"
)


def read_coordinates(sheet: Sheet) -> tuple[Floats, Floats, Bools]:
    """Latitude and longitude columns in signed degrees, and the rows whose letters show them to be swapped."""
    (lat, lat_letters), (lon, lon_letters) = _degrees(sheet, LATITUDE), _degrees(sheet, LONGITUDE)
    lat_wrong, lon_wrong = np.isin(lat_letters, ("e", "w")), np.isin(lon_letters, ("n", "s"))
    sheet.refuse(LATITUDE, lat_wrong & ~lon_wrong, "is a longitude")
    sheet.refuse(LONGITUDE, lon_wrong & ~lat_wrong, "is a latitude")
    sheet.refuse(LATITUDE, np.isnan(lat) & np.isfinite(lon), "leaves the longitude beside it without a latitude")
    sheet.refuse(LONGITUDE, np.isnan(lon) & np.isfinite(lat), "leaves the latitude beside it without a longitude")
    return lat, lon, lat_wrong


def is_inhabited(lat: Floats, lon: Floats) -> Bools:
    """Whether these are degrees north of Antarctica and south of the Arctic ice. The Americas fail when swapped."""
    return (lat >= -56) & (lat <= 80) & (lon >= -180) & (lon <= 360)


def _degrees(sheet: Sheet, column: Column) -> tuple[Floats, list[str]]:
    cells, letters = zip(*map(_split, sheet.texts(column)), strict=True)
    in_metres = [isinstance(each, str) and bool(re.fullmatch(r"-?[0-9]{5,}([.,][0-9]*)?", each)) for each in cells]
    sheet.refuse(column, in_metres, "is not in degrees; convert metres or feet to WGS84 latitude and longitude")
    degrees = sheet.numbers(column, cells)
    sheet.refuse(column, (degrees < 0) & np.isin(letters, ("n", "e")), "has a minus sign and the opposite letter")
    return np.where(np.isin(letters, ("s", "w")), -np.abs(degrees), degrees), list(letters)


def _split(text: str) -> tuple[Cell, str]:
    """The number, and the first letter of its hemisphere."""
    text, letter = text.lower().replace("−", "-"), ""
    if re.search("[0-9]", text) and not text.endswith("degrees") and (match := _HEMISPHERE.search(text)):
        text, letter = (text[: match.start()] + text[match.end() :]).strip(), match[0][0]
    if parts := _SEXAGESIMAL.fullmatch(text):
        minutes, seconds = (float((each or "0").replace(",", ".")) for each in parts.groups()[2:])
        if max(minutes, seconds) < 60:
            return (-1.0 if parts[1] else 1.0) * (float(parts[2]) + minutes / 60 + seconds / 3600), letter
    return text.rstrip("° "), letter
