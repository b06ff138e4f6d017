"""GeoJSON, Esri JSON and KML. They can point to other files and addresses, so no reader of them follows links."""

import json
import re
from functools import reduce
from typing import Any
from xml.etree import ElementTree

import shapely
from geopandas import GeoDataFrame
from shapely.errors import ShapelyError

from emberline.engine.errors import InputError
from emberline.engine.geography import WGS84
from emberline.engine.readers.vectors.features import located
from emberline.engine.words import counted

_ESRI_ALIASES = {102100: 3857, 102113: 3857}  # Esri's first numbers for Web Mercator
_FIRST_ESRI_CODE = 32768


class _Slivers:
    """Counts the rings and lines that have too few points to be one. Agencies' files are full of them."""

    def __init__(self) -> None:
        self.count = 0

    def without(self, paths: Any, least: int) -> list[Any]:
        kept = [[point[:2] for point in path] for path in paths if len({tuple(each[:2]) for each in path}) >= least]
        self.count += len(paths) - len(kept)
        return kept

    def polygon(self, rings: Any) -> Any:
        outer, holes = self.without(rings[:1], 3), self.without(rings[1:], 3)
        return shapely.Polygon(outer[0], holes) if outer else shapely.Polygon()

    def noted(self, layer: GeoDataFrame, name: str, part: str = "feature") -> GeoDataFrame:
        if self.count and layer.empty:
            raise InputError(f"{name}: {part} 1 has no valid geometry, and nor has any other. Points are missing.")
        if self.count:
            note = f"{counted(self.count, 'ring')} with too few points dropped"
            layer["remark"] = [", ".join(filter(None, [each, note])) for each in layer["remark"]]
        return layer


def read_geojson(text: str, name: str) -> GeoDataFrame:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name} is not valid GeoJSON: {error.msg} at line {error.lineno}, column {error.colno}."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{name} is not valid GeoJSON.") from None
    whole = document if isinstance(document, dict) else {"features": document}
    if whole.get("exceededTransferLimit") or "exceededTransferLimit': True" in str(whole.get("properties")):
        raise InputError(f"{name} says that the server cut it short. Download a smaller area or period.")
    records = whole.get("features", [whole])
    if not isinstance(records, list):
        raise InputError(f"{name} is not valid GeoJSON: its 'features' are not a list.")
    shapes, attributes, slivers, reference = [], [], _Slivers(), whole.get("spatialReference")
    for number, record in enumerate(records, start=1):
        try:
            geometry = record.get("geometry", record)
            shapes.append(None if geometry is None else _json_shape(geometry, slivers))
            attributes.append(dict(record.get("properties") or record.get("attributes") or {}))
            reference = reference or (geometry or {}).get("spatialReference")
        except (ShapelyError, AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError):
            raise InputError(f"{name}: feature {number} has no valid GeoJSON geometry.") from None
    crs = _esri_crs(reference, name) if reference else _declared_crs(whole.get("crs"), name)
    return slivers.noted(located(shapes, attributes, crs, name), name)


def _json_shape(geometry: dict[str, Any], slivers: _Slivers) -> Any:
    if "type" not in geometry and geometry.keys() & {"rings", "paths", "points", "x"}:
        return _esri_shape(geometry, slivers)
    kind, parts = str(geometry["type"]).lower(), geometry.get("coordinates")
    if kind == "polygon" and parts:
        return slivers.polygon(parts)
    if kind == "multipolygon" and parts:
        return shapely.MultiPolygon([each for each in map(slivers.polygon, parts) if not each.is_empty])
    if kind in ("linestring", "multilinestring") and parts:
        lines = slivers.without([parts] if kind == "linestring" else parts, 2)
        return shapely.LineString(lines[0]) if len(lines) == 1 else shapely.MultiLineString(lines)
    if kind == "geometrycollection":
        return shapely.GeometryCollection([_json_shape(each, slivers) for each in geometry["geometries"]])
    return shapely.geometry.shape(geometry)


def _esri_shape(geometry: dict[str, Any], slivers: _Slivers) -> Any:
    """What ArcGIS servers give by default. Rings come in one flat list, so one inside another is its hole."""
    if "rings" in geometry:
        usable = slivers.without(geometry["rings"], 3)
        rings = [shapely.make_valid(shapely.Polygon(ring), method="structure") for ring in usable]
        return reduce(_with_ring, sorted(rings, key=lambda ring: -ring.area), shapely.Polygon())
    if "paths" in geometry:
        return shapely.MultiLineString(slivers.without(geometry["paths"], 2))
    if "points" in geometry:
        return shapely.MultiPoint([point[:2] for point in geometry["points"]])
    return None if geometry["x"] in (None, "NaN") else shapely.Point(geometry["x"], geometry["y"])


def _with_ring(shape: Any, ring: Any) -> Any:
    return shape.difference(ring) if shape.covers(ring) else shape.union(ring)


def _esri_crs(reference: Any, name: str) -> str:
    if isinstance(reference, dict) and isinstance(code := reference.get("latestWkid") or reference.get("wkid"), int):
        code = _ESRI_ALIASES.get(code, code)
        return f"{'EPSG' if code < _FIRST_ESRI_CODE else 'ESRI'}:{code}"
    if isinstance(reference, dict) and str(reference.get("wkt")).startswith(("PROJCS[", "GEOGCS[")):
        return str(reference["wkt"])
    raise InputError(f"{name} has a coordinate system with no code. Export it in WGS84 (EPSG:4326).")


def _declared_crs(member: Any, name: str) -> str:
    """GeoJSON is in WGS84, unless it has the `crs` member of its 2008 edition."""
    text = json.dumps(member)
    if member is None or re.search(r"CRS:?8[34]", text, re.IGNORECASE):
        return WGS84
    if code := re.search(r"(EPSG|ESRI)\W+(?:[0-9.]+[:/]|properties\W+code\W+)?([0-9]{4,6})", text, re.IGNORECASE):
        return f"{code[1].upper()}:{code[2]}"
    raise InputError(f"{name} has a coordinate system with no EPSG code. Export it in WGS84 (EPSG:4326).")


def read_kml(text: str, name: str) -> GeoDataFrame:
    if "<!ENTITY" in text:
        raise InputError(f"{name} defines XML entities, which KML does not use. Export it again.")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{name} is not valid KML: {error}.") from None
    placemarks = root.findall(".//{*}Placemark")
    if not placemarks and root.find(".//{*}NetworkLink") is not None:
        raise InputError(
            f"{name} only links to data elsewhere, which is never fetched. Save the perimeters themselves."
        )
    shapes, attributes, slivers = [], [], _Slivers()
    for number, placemark in enumerate(placemarks, start=1):
        try:
            shapes.append(shapely.GeometryCollection(_kml_shapes(placemark, slivers)))
        except (ShapelyError, LookupError, ValueError, RecursionError):
            raise InputError(f"{name}: placemark {number} has coordinates that are not longitude,latitude.") from None
        fields = {each.get("name"): each.text for each in placemark.iterfind(".//{*}SimpleData")}
        fields |= {each.get("name"): each.findtext("{*}value") for each in placemark.iterfind(".//{*}Data")}
        attributes.append({"title": placemark.findtext("{*}name")} | fields)
    return slivers.noted(located(shapes, attributes, WGS84, name), name, "placemark")


def _kml_shapes(placemark: ElementTree.Element, slivers: _Slivers) -> list[Any]:
    polygons = [
        slivers.polygon([_paths(each, "outerBoundaryIs")[0], *_paths(each, "innerBoundaryIs")])
        for each in placemark.iterfind(".//{*}Polygon")
    ]
    paths = [] if polygons else [each for tag in ("LineString", "LinearRing") for each in _paths(placemark, tag)]
    lines = map(shapely.LineString, slivers.without(paths, 2))
    return [*polygons, *lines, *(shapely.Point(each[0]) for each in _paths(placemark, "Point"))]


def _paths(element: ElementTree.Element, tag: str) -> list[list[tuple[float, float]]]:
    texts = (re.sub(r"\s*,\s*", ",", each.text or "") for each in element.iterfind(f".//{{*}}{tag}//{{*}}coordinates"))
    return [[_position(*map(float, point.split(","))) for point in text.split()] for text in texts]


def _position(*numbers: float) -> tuple[float, float]:
    if len(numbers) > 3:  # decimal commas
        raise ValueError(numbers)
    return numbers[0], numbers[1]
