import sys
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import rasterio
from pyproj import Transformer

from emberline.engine.bundled import bundled_case
from emberline.engine.errors import InputError
from emberline.engine.grid.case import Branches, Buses, Case, Loads, Units
from emberline.engine.readers import wfpi
from emberline.engine.readers.case import read_grid
from emberline.engine.readers.risk import with_risk
from tests.reference import shared

# Along the meridian 120.5° W, over cells of one degree from 40° N down: 100, 40, water, 0.
CASE = Case(
    "the meridian",
    Buses.build(number=np.arange(6), lat=[39.75, 38.25, 37.5, 36.2, 35.0, 39.75], lon=-120.5),
    Branches.build(from_bus=[0, 1, 2, 3, 0], to_bus=[1, 2, 3, 4, 5], x_pu=0.1, is_transformer=[0, 0, 0, 0, 1]),
    Units.build(bus=[0], p_mw=1, p_max_mw=2),
    Loads.build(bus=[4]),
)


def geotiff(path, cells=(100, 40, 254, 0), west=-121, dtype="int16", scale=1.0, **options):
    options = {"count": 1, "crs": "EPSG:4326", "transform": rasterio.Affine(1, 0, west, 0, -1, 40)} | options
    with rasterio.open(path, "w", driver="GTiff", width=1, height=4, dtype=dtype, **options) as raster:
        raster.write(np.array(cells, dtype)[:, None], 1)
        raster.scales = (scale,) * raster.count
    return path


def test_a_line_takes_the_mean_over_the_ground_that_has_data(tmp_path):
    path = geotiff(tmp_path / "emodis-wfpi-forecast-1_data_20220314_20220314.tiff")
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        archive.write(path, path.name)
    for each in (path, tmp_path / "download.zip"):
        risk = with_risk(CASE, each).risk
        assert (risk.dates, risk.full_scale) == (("2022-03-14",), 247)
        assert risk.index[0] == pytest.approx([70, 40, np.nan, np.nan, np.nan], abs=0.1, nan_ok=True)


def test_the_real_map_agrees_with_rasterios_own_sampling():
    path = shared("data/risk/emodis-wfpi-forecast-1_data_20220314_20220314.tiff")
    case = with_risk(bundled_case(), path)
    branch = case.branch_keys.index("3601-3925-1")
    ends = [case.branches.from_bus[branch], case.branches.to_bus[branch]]
    with rasterio.open(path) as raster:
        project = Transformer.from_crs(4326, raster.crs, always_xy=True)
        points = np.linspace(*np.column_stack(project.transform(case.buses.lon[ends], case.buses.lat[ends])), 2000)
        values = np.concatenate(list(raster.sample(points)))
    assert case.risk.index[0, branch] == pytest.approx(values[(values > 0) & (values < 248)].mean(), rel=0.03)
    assert np.isnan(case.risk.index[0, case.branch_keys.index("2401-2404-1")])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"crs": None}, "no coordinate system"),
        ({"count": 3}, "3 bands"),
        ({"west": 10}, "covers none"),
        ({"cells": (1200, 900, 30, 0)}, "not a WFPI map"),
        ({"cells": (250, 251, 254, 0)}, "no fire index"),
    ],
)
def test_an_unusable_map_is_refused(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        with_risk(CASE, geotiff(tmp_path / "map.tif", **options))


def test_a_map_needs_real_positions_room_and_the_raster_extra(tmp_path, monkeypatch):
    path = geotiff(tmp_path / "map.tif")
    with pytest.raises(InputError, match="no real positions"):
        with_risk(replace(CASE, schematic=True), path)
    monkeypatch.setattr(wfpi, "MOST_UNPACKED_BYTES", 7)
    with pytest.raises(InputError, match="limit"):
        with_risk(CASE, path)
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(InputError, match=r"emberline\[raster\]"):
        with_risk(CASE, path)


def test_a_file_that_points_to_another_is_not_followed(tmp_path):
    source = f"<SimpleSource><SourceFilename>{geotiff(tmp_path / 'other.tif')}</SourceFilename></SimpleSource>"
    path = tmp_path / "map.tif"
    path.write_text(f'<VRTDataset rasterXSize="1" rasterYSize="4"><VRTRasterBand>{source}</VRTRasterBand></VRTDataset>')
    with pytest.raises(InputError, match="not a GeoTIFF"):
        with_risk(CASE, path)


def test_matpower_risk_follows_the_branches_not_their_order():
    path = shared("reference/RTS_GMLC_risk.m")
    source = read_grid(path)
    case = replace(source, risk=None, branches=source.branches.take(np.arange(len(source.branches))[::-1]))
    read = with_risk(case, path)
    assert np.array_equal(read.risk.index, source.risk.index[:, ::-1], equal_nan=True)
    assert read.risk.index[0, read.branch_keys.index("101-103-1")] == 0.28


@pytest.mark.parametrize(
    "how",
    [{"cells": (0.9, 0.3, np.nan, 0), "dtype": "float32"}, {"cells": (900, 300, -1, 0), "scale": 0.001, "nodata": -1}],
)
def test_a_map_of_fractions_is_no_wfpi(tmp_path, how):
    case = with_risk(CASE, geotiff(tmp_path / "chance.tif", **how))
    assert case.risk.full_scale == 1 and case.risk.index[0, :3] == pytest.approx([0.6, 0.3, 0], abs=0.01)
    assert "is no WFPI map" in case.notes[1]


def test_a_nan_does_not_switch_off_the_range_check(tmp_path):
    with pytest.raises(InputError, match="values run from"):
        with_risk(CASE, geotiff(tmp_path / "heights.tif", (900, 300, np.nan, 0), dtype="float32"))
