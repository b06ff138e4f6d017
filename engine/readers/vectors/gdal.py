"""Shapefiles and GeoPackages, through GDAL.

GDAL chooses a driver by a file's content, and some drivers open other files and addresses. So it sees only copies
under our own names in an empty folder, each checked to begin as its format does.
"""

import tempfile
import warnings
from pathlib import Path

import geopandas

from emberline.engine.errors import InputError
from emberline.engine.readers.archives import Archive
from emberline.engine.readers.text import decode_text
from emberline.engine.readers.vectors.features import located

SHAPEFILE_MARK = b"\x00\x00\x27\x0a"
GEOPACKAGE_MARK = b"SQLite format 3\x00"
_OPTIONS = {"engine": "pyogrio", "force_2d": True, "datetime_as_string": True, "on_invalid": "fix"}


def read_shapefile(archive: Archive, member: str) -> list[geopandas.GeoDataFrame]:
    name, stem = f"{member} in {archive.name}", member[:-4].lower()
    siblings = archive.members(".shp", ".shx", ".dbf", ".prj", ".cpg")
    parts = {each[-4:].lower(): archive.read(each) for each in siblings if each[:-4].lower() == stem}
    if not parts[".shp"].startswith(SHAPEFILE_MARK):
        raise InputError(f"{name} is not a shapefile, whatever its name says.")
    if ".shx" not in parts:
        raise InputError(f"{name} lacks its .shx file. Zip the .shp, .shx, .dbf and .prj files together.")
    if len(parts[".shp"]) < 2 * int.from_bytes(parts[".shp"][24:28]):  # GDAL would drop the lost shapes in silence
        raise InputError(f"{name} is cut off: it is shorter than its header says.")
    if projection := parts.pop(".prj", b"").strip():  # pyogrio fails on one that is not UTF-8
        parts[".prj"] = decode_text(projection, f"The .prj of {name}").encode()
    return _read_copy(parts, "{}.shp", name)


def read_geopackage(data: bytes, name: str) -> list[geopandas.GeoDataFrame]:
    return _read_copy({".gpkg": data}, "GPKG:{}.gpkg", name)


def _read_copy(parts: dict[str, bytes], source: str, name: str) -> list[geopandas.GeoDataFrame]:
    """Every layer that has shapes. `source` is what GDAL opens, with {} for the path of the parts less their ending."""
    # The warnings are about measures and field types, which are not used.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for ending, data in parts.items():
            Path(folder, f"layer{ending}").write_bytes(data)
        source = source.format(Path(folder, "layer"))
        try:
            titles = geopandas.list_layers(source).dropna()["name"]
            layers = [geopandas.read_file(source, layer=each, **_OPTIONS) for each in titles]
        except Exception:  # pyogrio raises errors of many classes on damage
            raise InputError(f"{name} is damaged or cut off: its shapes cannot be read.") from None
    return [located(list(each.geometry), each.to_dict("records"), each.crs and each.crs.srs, name) for each in layers]
