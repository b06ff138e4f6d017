"""The shapes in a file, whichever kind it is."""

from pathlib import Path

import pandas as pd
from geopandas import GeoDataFrame

from emberline.engine.errors import InputError
from emberline.engine.readers.archives import Archive, gunzipped, is_zip
from emberline.engine.readers.text import decode_text, read_bytes
from emberline.engine.readers.vectors.documents import read_geojson, read_kml
from emberline.engine.readers.vectors.gdal import GEOPACKAGE_MARK, SHAPEFILE_MARK, read_geopackage, read_shapefile


def read_layer(path: Path, noun: str, kinds: str) -> GeoDataFrame | None:
    """A row for each feature: its `geometry` in WGS84, its `attributes` by `plain` names, and a `remark` on what was
    assumed. None for a table. Messages ask for a `noun` in one of these `kinds` of file."""
    data = gunzipped(read_bytes(path), path.name)
    layers = _unzipped(Archive(data, path.name), kinds) if is_zip(data) else _layers(data, path.name, kinds)
    if layers is None:
        return None
    if not (layers := [each for each in layers if not each.empty]):
        raise InputError(f"{path.name} holds no {noun}: it has no shapes. Give {kinds}.")
    return pd.concat(layers, ignore_index=True)


def _layers(data: bytes, name: str, kinds: str) -> list[GeoDataFrame] | None:
    """By content, since downloads are often misnamed."""
    if data.startswith(GEOPACKAGE_MARK):
        return read_geopackage(data, name)
    if data.startswith(SHAPEFILE_MARK):
        raise InputError(f"{name} is one part of a shapefile. Zip the .shp, .shx, .dbf and .prj files together.")
    try:
        text = decode_text(data, name)
    except InputError as error:
        raise InputError(f"{error} Give {kinds}.") from None
    start = text.lstrip()[0]
    if start == "<":
        return [read_kml(text, name)]
    return [read_geojson(text, name)] if start in "{[" or name.lower().endswith("json") else None


def _unzipped(archive: Archive, kinds: str) -> list[GeoDataFrame] | None:
    if archive.members("workbook.xml"):
        return None
    layers = [each for member in archive.members(".shp") for each in read_shapefile(archive, member)]
    for member in archive.members(".kml", ".geojson", ".gpkg"):
        layers += _layers(archive.read(member), f"{member} in {archive.name}", kinds) or []
    return layers
