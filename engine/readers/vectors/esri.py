"""The JSON that ArcGIS servers give by default, in GeoJSON's terms."""

from functools import reduce
from typing import Any

import shapely

from emberline.engine.errors import InputError

_ALIASES = {102100: 3857, 102113: 3857}  # Esri's first numbers for Web Mercator
_FIRST_ESRI_CODE = 32768


def is_esri(geometry: dict[str, Any]) -> bool:
    return "type" not in geometry and bool(geometry.keys() & {"rings", "paths", "points", "x"})


def esri_shape(geometry: dict[str, Any], usable: Any) -> Any:
    """Rings come in one flat list, so a ring that lies inside another is its hole. `usable` filters out slivers."""
    if "rings" in geometry:
        rings = [shapely.make_valid(shapely.Polygon(ring), method="structure") for ring in usable(geometry["rings"], 3)]
        return reduce(_with_ring, sorted(rings, key=lambda ring: -ring.area), shapely.Polygon())
    if "paths" in geometry:
        return shapely.MultiLineString(usable(geometry["paths"], 2))
    if "points" in geometry:
        return shapely.MultiPoint([point[:2] for point in geometry["points"]])
    return None if geometry["x"] in (None, "NaN") else shapely.Point(geometry["x"], geometry["y"])


def _with_ring(shape: Any, ring: Any) -> Any:
    return shape.difference(ring) if shape.covers(ring) else shape.union(ring)


def esri_crs(reference: Any, name: str) -> str:
    if isinstance(reference, dict) and isinstance(code := reference.get("latestWkid") or reference.get("wkid"), int):
        code = _ALIASES.get(code, code)
        return f"{'EPSG' if code < _FIRST_ESRI_CODE else 'ESRI'}:{code}"
    if isinstance(reference, dict) and str(reference.get("wkt")).startswith(("PROJCS[", "GEOGCS[")):
        return str(reference["wkt"])
    raise InputError(f"{name} has a coordinate system with no code. Export it in WGS84 (EPSG:4326).")
