"""The fires in a file, whichever kind it is."""

from pathlib import Path

import numpy as np

from emberline.engine.errors import InputError
from emberline.engine.geography import FireArea
from emberline.engine.readers.archives import Archive, gunzipped, is_zip
from emberline.engine.readers.fires.documents import read_geojson, read_kml
from emberline.engine.readers.fires.features import Feature
from emberline.engine.readers.fires.hotspots import hotspot_fires, read_hotspots
from emberline.engine.readers.fires.layers import GEOPACKAGE_MARK, SHAPEFILE_MARK, read_geopackage, read_shapefile
from emberline.engine.readers.fires.naming import feature_date, named_fires
from emberline.engine.readers.text import decode_text, read_bytes

_KINDS = "a GeoJSON, zipped shapefile, GeoPackage, KML, KMZ or NASA FIRMS CSV file"


def read_fire_areas(path: str | Path) -> tuple[FireArea, ...]:
    """At least one fire, from GeoJSON, a zipped shapefile, a GeoPackage, KML, KMZ or NASA FIRMS hotspots."""
    path = Path(path)
    data = gunzipped(read_bytes(path), path.name)
    features = _unzipped(Archive(data, path.name)) if is_zip(data) else _features(data, path.name)
    if features is None:
        return tuple(read_hotspots(path))
    if not features:
        raise InputError(f"{path.name} holds no fire: it has no shapes. Give {_KINDS}.")
    if all(each.shape.geom_type == "Point" and {"scan", "track"} <= each.attributes.keys() for each in features):
        return tuple(_from_points(features, path.name))
    return tuple(named_fires(features, path.stem))


def _features(data: bytes, name: str) -> list[Feature] | None:
    """By content, since downloads are often misnamed. None for a table."""
    if data.startswith(GEOPACKAGE_MARK):
        return read_geopackage(data, name)
    if data.startswith(SHAPEFILE_MARK):
        raise InputError(f"{name} is one part of a shapefile. Zip the .shp, .shx, .dbf and .prj files together.")
    try:
        text = decode_text(data, name)
    except InputError as error:
        raise InputError(f"{error} Give {_KINDS}.") from None
    start = text.lstrip()[0]
    if start == "<":
        return read_kml(text, name)
    return read_geojson(text, name) if start in "{[" or name.lower().endswith("json") else None


def _unzipped(archive: Archive) -> list[Feature] | None:
    if archive.members("workbook.xml"):
        return None
    features = [each for member in archive.members(".shp") for each in read_shapefile(archive, member)]
    for member in archive.members(".kml", ".geojson", ".gpkg"):
        features += _features(archive.read(member), f"{member} in {archive.name}") or []
    return features


def _from_points(features: list[Feature], name: str) -> list[FireArea]:
    """FIRMS also publishes its hotspots as a layer of points."""
    rows = [(each.shape.y, each.shape.x, each.attributes["scan"], each.attributes["track"]) for each in features]
    try:
        lat, lon, scan_km, track_km = np.array(rows, float).T
    except (TypeError, ValueError):
        raise InputError(f"{name} has a pixel size ('scan' or 'track') that is not a number.") from None
    return hotspot_fires(lat, lon, scan_km, track_km, [feature_date(each) for each in features], name)
