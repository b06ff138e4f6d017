"""GeoJSON and KML. Both can point to other files and addresses, so neither is given to a reader that follows links."""

import json
import re
from typing import Any
from xml.etree import ElementTree

import shapely
from geopandas import GeoDataFrame
from shapely.errors import ShapelyError

from emberline.engine.errors import InputError
from emberline.engine.geography import WGS84
from emberline.engine.readers.vectors.features import located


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
    shapes, attributes = [], []
    for number, record in enumerate(records, start=1):
        try:
            geometry = record.get("geometry", record)
            shapes.append(None if geometry is None else shapely.geometry.shape(geometry))
            attributes.append(dict(record.get("properties") or {}))
        except (ShapelyError, AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError):
            raise InputError(f"{name}: feature {number} has no valid GeoJSON geometry.") from None
    return located(shapes, attributes, _declared_crs(whole.get("crs"), name), name)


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
    shapes, attributes = [], []
    for number, placemark in enumerate(placemarks, start=1):
        try:
            shapes.append(shapely.GeometryCollection(_kml_shapes(placemark)))
        except (ShapelyError, LookupError, ValueError, RecursionError):
            raise InputError(f"{name}: placemark {number} has coordinates that are not longitude,latitude.") from None
        fields = {each.get("name"): each.text for each in placemark.iterfind(".//{*}SimpleData")}
        fields |= {each.get("name"): each.findtext("{*}value") for each in placemark.iterfind(".//{*}Data")}
        attributes.append({"title": placemark.findtext("{*}name")} | fields)
    return located(shapes, attributes, WGS84, name)


def _kml_shapes(placemark: ElementTree.Element) -> list[Any]:
    polygons = [
        shapely.Polygon(_paths(each, "outerBoundaryIs")[0], _paths(each, "innerBoundaryIs"))
        for each in placemark.iterfind(".//{*}Polygon")
    ]
    lines = [shapely.LineString(each) for tag in ("LineString", "LinearRing") for each in _paths(placemark, tag)]
    return [*polygons, *(() if polygons else lines), *(shapely.Point(each[0]) for each in _paths(placemark, "Point"))]


def _paths(element: ElementTree.Element, tag: str) -> list[list[tuple[float, float]]]:
    texts = (re.sub(r"\s*,\s*", ",", each.text or "") for each in element.iterfind(f".//{{*}}{tag}//{{*}}coordinates"))
    return [[_position(*map(float, point.split(","))) for point in text.split()] for text in texts]


def _position(*numbers: float) -> tuple[float, float]:
    if len(numbers) > 3:  # decimal commas
        raise ValueError(numbers)
    return numbers[0], numbers[1]
