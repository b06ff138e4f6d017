"""The USGS Wind-enhanced Fire Potential Index (WFPI), and its GeoTIFF maps sampled along the lines."""

import re
import warnings
from typing import Any

import numpy as np

from emberline.engine.arrays import Floats
from emberline.engine.bundled import WFPI_FULL_SCALE
from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case, LineRisk
from emberline.engine.limits import MOST_UNPACKED_BYTES
from emberline.engine.readers.tables.line_risk import UNDATED, wfpi_index
from emberline.engine.readers.tables.spelling import date_readings

_STEP_KM = 0.25  # a quarter of the WFPI's cell


def is_tiff(data: bytes) -> bool:
    return data.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"))


def read_wfpi_raster(case: Case, data: bytes, name: str) -> tuple[LineRisk, list[str]]:
    """Each line's mean index over the part of its route that has one, and notes on how it was read."""
    from emberline.engine.geography import branch_routes, require_places

    try:
        import rasterio
    except ImportError:
        raise InputError(f"Reading {name} needs the raster extra: pip install 'emberline[raster]'.") from None
    require_places(case, "A risk map")
    if other := re.search("wlfp|wfsp", name, re.IGNORECASE):
        raise InputError(f"{name} is named as a {other[0].upper()} map, which has another scale. Give the WFPI map.")
    routes = branch_routes(case, np.flatnonzero(~case.branches.is_transformer), _STEP_KM)
    try:
        # From memory and with one driver, GDAL cannot be led to other files or to the network.
        with (
            warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning),
            rasterio.MemoryFile(data) as file,
            file.open(driver="GTiff") as raster,
        ):
            values, top = _sampled(raster, routes, name)
    except rasterio.errors.RasterioError:
        raise InputError(f"{name} is damaged or cut off: it cannot be read as a GeoTIFF.") from None
    samples = values.groupby(level=0)
    index = samples.mean().reindex(range(len(case.branches))).to_numpy()[np.newaxis]
    rated_share = samples.count() / samples.size()
    notes = [f"{name}: a line's index is the mean WFPI along its route, where the map has one."]
    if top:
        notes = [
            f"{name} is no WFPI map, which holds whole numbers up to {WFPI_FULL_SCALE:g}. It is taken as a risk from "
            f"0 to {top:g}, and a line's index is its mean along the route."
        ]
    if thin := np.count_nonzero((rated_share > 0) & (rated_share < 0.5)):
        notes.append(f"{name}: the map rates less than half of the route of {thin:,} of those lines.")
    stamps = re.findall(r"(?<![0-9])20[0-9]{2}-?[0-9]{2}-?[0-9]{2}(?![0-9])", name)
    day = next((each.isoformat() for stamp in stamps for each in date_readings(stamp).values()), UNDATED)
    return LineRisk((day,), index, top or WFPI_FULL_SCALE, name), notes


def _sampled(raster: Any, routes: Any, name: str) -> tuple[Any, float | None]:
    """The index at each point of the routes, as a series by branch, and the top of its scale if it is no WFPI."""
    from pyproj.exceptions import ProjError

    if raster.count != 1:
        raise InputError(f"{name} has {raster.count} bands, as a picture does. Give the WFPI data file, which has one.")
    if raster.crs is None or raster.transform.is_identity or raster.transform.is_degenerate:
        raise InputError(f"{name} has no coordinate system, so it cannot be laid over the grid.")
    if raster.width * raster.height * np.dtype(raster.dtypes[0]).itemsize > MOST_UNPACKED_BYTES:
        raise InputError(f"{name} unpacks to more than the limit of {MOST_UNPACKED_BYTES / 1e6:,.0f} MB.")
    try:
        points = routes.to_crs(raster.crs.to_wkt()).get_coordinates()
    except ProjError:
        raise InputError(f"{name} has a coordinate system that is not tied to the Earth.") from None
    x, y = points.to_numpy().T
    to_cell = ~raster.transform
    column, row = to_cell.a * x + to_cell.b * y + to_cell.c, to_cell.d * x + to_cell.e * y + to_cell.f
    inside = (column >= 0) & (column < raster.width) & (row >= 0) & (row < raster.height)
    if not inside.any():
        raise InputError(f"{name} covers none of the grid's lines.")
    cells = np.ma.masked_invalid(raster.read(1, masked=True), copy=False)
    scale, offset = raster.scales[0], raster.offsets[0]
    top = _own_scale(np.unique(cells.compressed()) * scale + offset, name)
    values = cells[row[inside].astype(int), column[inside].astype(int)].astype(float).filled(np.nan) * scale + offset
    points.loc[inside, "wfpi"] = np.where(values <= top, values, np.nan) if top else wfpi_index(values.round())
    return points["wfpi"], top


def _own_scale(levels: Floats, name: str) -> float | None:
    """None for the WFPI's. A map of fractions is a probability, a percentage, or an index that was resampled."""
    low, high = levels.min(initial=0.0), levels.max(initial=0.0)
    if low < 0 or high > 255:
        raise InputError(f"{name} is not a WFPI map: its values run from {levels.min():g} to {high:g}, not 0-255.")
    if high != 1 and np.allclose(levels, levels.round(), rtol=0, atol=1e-4):
        return None
    return next(top for top in (1.0, 100.0, WFPI_FULL_SCALE) if top >= min(high, WFPI_FULL_SCALE))
