"""Shapes with their attributes, brought to WGS84 longitude and latitude."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame, GeoSeries
from pyproj.exceptions import ProjError

from emberline.engine.errors import InputError
from emberline.engine.geography import WGS84
from emberline.engine.readers.tables.coordinates import is_inhabited
from emberline.engine.readers.tables.spelling import plain


def located(shapes: Sequence[Any], attributes: Sequence[dict], crs: str | None, name: str) -> GeoDataFrame:
    """The features that have a shape. Without a `crs`, only coordinates that can be nothing but degrees pass."""
    fields = [{plain(str(key)): value for key, value in each.items()} for each in attributes]
    layer = GeoDataFrame({"attributes": fields}, geometry=GeoSeries(shapes).force_2d())
    layer = layer[layer.count_coordinates() > 0]
    if layer.empty:
        return layer
    x, y = shapely.get_coordinates(layer.geometry).T
    if not np.isfinite(x + y).all():
        raise InputError(f"{name} has coordinates that are not numbers.")
    sample = f"{x[0]:.8g}, {y[0]:.8g}"
    crs = None if "undefined" in (crs or "")[:40].lower() else crs  # as a GeoPackage says that it has none
    if crs:
        x, y = shapely.get_coordinates(_reprojected(layer.geometry, crs, name)).T
    remark = "" if crs else "no coordinate system given, read as degrees"
    if not is_inhabited(y, x).any() and is_inhabited(x, y).all():
        x, y, remark = y, x, "latitude and longitude were swapped"
    if not is_inhabited(y, x).all():
        odd = np.argmin(is_inhabited(y, x))
        sample = f"{x[odd]:.8g}, {y[odd]:.8g}" if odd else sample
        cause = "do not fit its coordinate system" if crs else "are not degrees, and it has no coordinate system"
        raise InputError(
            f"{name} has coordinates such as {sample} that {cause}. "
            "Export it in WGS84 (EPSG:4326), or with its true coordinate system (a shapefile's .prj)."
        )
    degrees = shapely.set_coordinates(np.array(layer.geometry), np.column_stack([np.where(x > 180, x - 360, x), y]))
    return layer.assign(remark=remark).set_geometry(degrees, crs=WGS84)


def _reprojected(shapes: GeoSeries, crs: str, name: str) -> GeoSeries:
    try:
        shapes = shapes.set_crs(crs)
        in_degrees = shapes.to_crs(WGS84)
    except ProjError:
        raise InputError(f"{name} has an unknown coordinate system. Export it in WGS84 (EPSG:4326).") from None
    if shapes.crs.is_projected and np.abs(shapes.total_bounds).max() <= 360:
        raise InputError(f"{name} declares {shapes.crs.name} but holds degrees. Export it in WGS84 (EPSG:4326).")
    return in_degrees
