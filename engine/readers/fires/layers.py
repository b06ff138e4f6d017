"""Shapefiles and GeoPackages, through GDAL.

GDAL chooses a driver by a file's content, and some drivers open other files and addresses. So it sees only copies
under our own names in an empty folder, each checked to begin as its format does.
"""

import tempfile
import warnings
from pathlib import Path

from emberline.engine.errors import InputError
from emberline.engine.readers.archives import Archive
from emberline.engine.readers.fires.features import Feature, located
from emberline.engine.readers.text import decode_text

SHAPEFILE_MARK = b"\x00\x00\x27\x0a"
GEOPACKAGE_MARK = b"SQLite format 3\x00"


def read_shapefile(archive: Archive, member: str) -> list[Feature]:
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
    with tempfile.TemporaryDirectory() as folder:
        for ending, data in parts.items():
            Path(folder, f"fires{ending}").write_bytes(data)
        return _read_layers(str(Path(folder, "fires.shp")), name)


def read_geopackage(data: bytes, name: str) -> list[Feature]:
    if not data.startswith(GEOPACKAGE_MARK):
        raise InputError(f"{name} is not a GeoPackage, whatever its name says.")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fires.gpkg")
        path.write_bytes(data)
        return _read_layers(f"GPKG:{path}", name)


def _read_layers(source: str, name: str) -> list[Feature]:
    import pyogrio
    import shapely

    features = []
    try:
        with warnings.catch_warnings(action="ignore"):  # about measures and field types, which are not used
            for layer, geometry_type in pyogrio.list_layers(source):
                if geometry_type is None:
                    continue
                about, _, wkb, columns = pyogrio.raw.read(source, layer=layer, force_2d=True, datetime_as_string=True)
                fields = list(zip(about["fields"], columns, strict=True))
                attributes = [{field: column[row] for field, column in fields} for row in range(len(wkb))]
                crs = None if "undefined" in (about["crs"] or "")[:40].lower() else about["crs"]
                features += located(shapely.from_wkb(wkb, on_invalid="fix"), attributes, crs, name)
    except InputError:
        raise
    except Exception:  # pyogrio raises errors of many classes on damage
        raise InputError(f"{name} is damaged or cut off: its shapes cannot be read.") from None
    return features
