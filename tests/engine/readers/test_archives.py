import gzip
import io
import zipfile

import pytest

from emberline.engine.errors import InputError
from emberline.engine.limits import MOST_UNPACKED_BYTES
from emberline.engine.readers import archives
from emberline.engine.readers.perimeters import read_fire_areas
from emberline.engine.readers.risk import with_risk
from emberline.engine.readers.tables.ratings import with_ratings
from tests.grids import random_case


def declaring(size, member):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member, b"x" * 1000)
        archive.getinfo(member).file_size = size
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("member", "read"),
    [
        ("doc.kml", read_fire_areas),
        ("fires.shp", read_fire_areas),
        ("xl/workbook.xml", lambda path: with_ratings(random_case(0), path)),
        ("map.tif", lambda path: with_risk(random_case(0), path)),
    ],
)
def test_unpacked_size_is_checked_before_unpacking(tmp_path, member, read):
    (tmp_path / "upload").write_bytes(declaring(MOST_UNPACKED_BYTES + 1, member))
    with pytest.raises(InputError, match="limit of 1,000 MB"):
        read(tmp_path / "upload")


def test_a_member_longer_than_it_declares_is_damage():
    with pytest.raises(InputError, match="damaged"):
        archives.Archive(declaring(10, "a.kml"), "a.kmz").read("a.kml")


def test_gzip_is_bounded_and_checked(monkeypatch):
    monkeypatch.setattr(archives, "MOST_UPLOAD_BYTES", 100)
    assert archives.gunzipped(gzip.compress(b"x" * 100), "a.gz") == b"x" * 100
    with pytest.raises(InputError, match="limit"):
        archives.gunzipped(gzip.compress(b"x" * 101), "a.gz")
    with pytest.raises(InputError, match="cut off"):
        archives.gunzipped(gzip.compress(b"x" * 50)[:-6], "a.gz")
