"""Shapes with their attributes, brought to WGS84 longitude and latitude."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from emberline.engine.errors import InputError
from emberline.engine.geography import WGS84, is_inhabited
from emberline.engine.readers.tables.spelling import plain


@dataclass(frozen=True)
class Feature:
    shape: Any
    attributes: dict[str, Any]  # by `plain` names
    remark: str = ""  # what was assumed about its coordinates


def located(shapes: Sequence[Any], attributes: Sequence[dict], crs: str | None, name: str) -> list[Feature]:
    """The features that have a shape. Without a `crs`, only coordinates that can be nothing but degrees pass."""
    import shapely

    kept = [row for row, shape in enumerate(shapes) if shape is not None and not shape.is_empty]
    if not kept:
        return []
    flat = shapely.force_2d([shapes[row] for row in kept])
    x, y = shapely.get_coordinates(flat).T
    if not np.isfinite(x + y).all():
        raise InputError(f"{name} has coordinates that are not numbers.")
    sample = f"{x[0]:.8g}, {y[0]:.8g}"
    if crs:
        x, y = _reprojected(x, y, crs, name)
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
    flat = shapely.set_coordinates(flat, np.column_stack([np.where(x > 180, x - 360, x), y]))
    return [
        Feature(shape, {plain(str(key)): value for key, value in attributes[row].items()}, remark)
        for row, shape in zip(kept, flat, strict=True)
    ]


def _reprojected(x: np.ndarray, y: np.ndarray, crs: str, name: str) -> tuple[np.ndarray, np.ndarray]:
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        system = CRS(crs)
        transformer = Transformer.from_crs(system, WGS84, always_xy=True)
    except ProjError:
        raise InputError(f"{name} has an unknown coordinate system. Export it in WGS84 (EPSG:4326).") from None
    if system.is_projected and max(np.abs(x).max(), np.abs(y).max()) <= 360:
        raise InputError(f"{name} declares {system.name} but holds degrees. Export it in WGS84 (EPSG:4326).")
    lon, lat = transformer.transform(x.tolist(), y.tolist())
    return np.array(lon), np.array(lat)
