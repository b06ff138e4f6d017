import subprocess
import sys
from dataclasses import replace

import geopandas
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from emberline.engine.errors import InputError
from emberline.engine.geography import (
    FireArea,
    branch_routes,
    choose_fire_area,
    circle_area,
    line_distances_km,
    lines_in_area,
)
from emberline.engine.grid.layout import with_layout
from tests.grids import random_case

GEOD = Geod(ellps="WGS84")


def placed(seed):
    case, rng = random_case(seed), np.random.default_rng(seed)
    return replace(case, buses=case.buses.changed(lat=rng.uniform(35, 38, 7), lon=rng.uniform(-121, -117, 7)))


def walked_km(case, lat, lon):
    """Each line's least distance from a point, by walking along it."""
    places, least = np.column_stack([case.buses.lon, case.buses.lat]), []
    for start, end in zip(case.branches.from_bus, case.branches.to_bus, strict=True):
        x, y = np.array(GEOD.npts(*places[start], *places[end], 2000, initial_idx=0, terminus_idx=0)).T
        least.append(GEOD.inv(x, y, np.full_like(x, lon), np.full_like(x, lat))[2].min() / 1e3)
    return np.array(least)


@given(st.integers(0, 1000), st.floats(1, 60), st.floats(0, 30))
def test_a_circle_takes_the_lines_within_its_radius_nearest_first(seed, radius_km, buffer_km):
    case, area = placed(seed), circle_area(36.5, -119.0, radius_km)
    km, lines = walked_km(case, 36.5, -119.0), list(lines_in_area(case, area, buffer_km))
    step_km = 0.15
    assert set(np.flatnonzero(km < radius_km + buffer_km - step_km)) <= set(lines)
    assert (km[lines] < radius_km + buffer_km + step_km).all()
    assert (np.diff(km[lines]) > -step_km).all()
    assert line_distances_km(case, area) == pytest.approx(np.maximum(km - radius_km, 0), abs=step_km)


@given(st.integers(0, 1000), st.floats(5, 500))
def test_a_route_is_the_shortest_way_between_its_buses_in_short_steps(seed, step_km):
    case = placed(seed)
    routes, places = branch_routes(case, np.array([4, 1]), step_km), np.column_stack([case.buses.lon, case.buses.lat])
    assert routes.index.tolist() == [4, 1]
    for row, route in routes.items():
        ends, points = places[[case.branches.from_bus[row], case.branches.to_bus[row]]], np.array(route.coords)
        assert points[[0, -1]] == pytest.approx(ends)
        assert GEOD.geometry_length(route) == pytest.approx(GEOD.line_length(*ends.T))
        assert max(GEOD.line_lengths(*points.T)) <= step_km * 1e3


def test_the_commands_the_app_and_the_bundled_case_load_without_geopandas():
    code = """
import contextlib, sys
import emberline.dashboard.app
from emberline import cli, engine
with contextlib.suppress(SystemExit):
    cli.main(["--help"])
engine.named_fire(engine.load_case(), "path26")
sys.exit("geopandas" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_transformers_and_open_lines_do_not_burn_but_a_line_of_no_length_does():
    case = placed(1)
    rows = np.arange(len(case.branches))
    branches = case.branches.changed(is_transformer=rows == 0, in_service=rows != 1)
    case = replace(case, branches=branches, buses=case.buses.changed(lat=36.0, lon=-119.0))
    assert lines_in_area(case, circle_area(36.0, -119.0, 1)) == tuple(rows[2:])
    assert line_distances_km(case, circle_area(36.0, -119.0, 1))[:3].tolist() == [np.inf, np.inf, 0]


@pytest.mark.parametrize("case", [random_case(0), with_layout(random_case(0))])
def test_a_grid_without_real_positions_is_refused(case):
    with pytest.raises(InputError, match="no real positions"):
        lines_in_area(case, circle_area(0, 0, 100))


@pytest.mark.parametrize("circle", [(-120, 36, 5), (36, -120, 0), (36, -120, np.nan), (36, None, 5), (36, -120, 1e4)])
def test_an_impossible_circle_is_refused(circle):
    with pytest.raises(InputError, match="must be a number"):
        circle_area(*circle)


def test_a_circle_has_its_area():
    shape = geopandas.GeoSeries([circle_area(45, -120, 10).shape()], crs=4326)
    assert shape.to_crs(5070).area[0] / 1e6 == pytest.approx(np.pi * 100, rel=1e-3)


def test_the_outline_breaks_between_rings():
    shape = shapely.box(0, 0, 3, 3).difference(shapely.box(1, 1, 2, 2)).union(shapely.box(5, 5, 6, 6))
    lon, lat = FireArea("", "", shape.wkb_hex).outline()
    assert np.flatnonzero(np.isnan(lon)).tolist() == np.flatnonzero(np.isnan(lat)).tolist() == [5, 11]


def test_choosing_a_fire():
    names = [("Bridge", "2024-09-12, CA"), ("BRIDGE", "2021-09-05, CA"), ("Cedar Creek", "2022"), ("Eaton Fire", "")]
    areas = [FireArea(*each, "") for each in names]
    for typed, row in [("bridge 2021", 1), ("Bridge (2024-09-12, CA)", 0), (" cedar  creek fire", 2), ("EATON", 3)]:
        assert choose_fire_area(areas, typed) is areas[row]
    assert choose_fire_area(areas[:1], None) is areas[0]
    causes = {None: "holds 4 fires", "bridge": "Several.*2021", "Cedar": "mean Cedar Creek", "Bridge 12": "no fire"}
    for typed, cause in (causes | {"Zzz": "It holds"}).items():
        with pytest.raises(InputError, match=cause):
            choose_fire_area(areas, typed)
