import numpy as np
import pandas as pd
import pytest

from emberline.engine.bundled import bundled_case
from emberline.engine.errors import InputError
from emberline.engine.grid.layout import SCHEMATIC_NOTE, with_layout
from emberline.engine.readers.tables.positions import with_positions
from tests.reference import shared


def table(*places):
    return "bus;lat;lon\n" + "".join(f"{1001 + bus};{place}\n" for bus, place in enumerate(places))


@pytest.mark.parametrize(
    "place",
    [
        "36.99;-120.51",
        "36,990;−120,510",
        "36.99° N;120.51° W",
        "36.99º\u202fn;-120.51W",
        "N 36.99;W120.51",
        "36.99 north;120.51 degrees West",
        "36°59'24\"N;120°30′36″W",
        "36 59.4;-120:30:36",
        "36.99;239.49",
    ],
)
def test_ways_to_type_a_position(case, saved, place):
    buses = with_positions(case, saved(table(place))).buses
    assert (buses.lat[0], buses.lon[0]) == pytest.approx((36.99, -120.51))


@pytest.mark.parametrize(
    ("places", "expected"),
    [
        (["-120.5;36.5", "-121.5;37.5"], [(36.5, -120.5), (37.5, -121.5)]),
        (["-75.5;40.5", "-76.5;41.5"], [(40.5, -75.5), (41.5, -76.5)]),
        (["10.5 E;50.5 N", "11.5 E;51.5 N"], [(50.5, 10.5), (51.5, 11.5)]),
        (["36.5;-120.5", "-121.5;37.5"], [(36.5, -120.5), (37.5, -121.5)]),
        (["88.5;22.5", "77.5;28.5"], [(22.5, 88.5), (28.5, 77.5)]),
    ],
)
def test_a_certain_swap_is_put_right_with_a_note(case, saved, places, expected):
    read = with_positions(case, saved(table(*places)))
    assert list(zip(read.buses.lat[:2], read.buses.lon[:2], strict=True)) == expected
    assert any("were swapped" in each for each in read.notes)


@pytest.mark.parametrize(
    ("places", "cause"),
    [
        (["50.5;10.5", "51.5;11.5", "9.5;49.5"], "line 4: '9.5' .* from the other buses"),
        (["36.5;-120.5", "37.5;-121.5", "38.5;119.5"], "line 4: .* check the signs"),
        (["50.5;10.5", "51.5;11.5", "152.5;12.5"], "line 4: '152.5' is not a latitude"),
        (["136.5;-120.5"], "no place for a grid"),
        (["4093210.5;722100.5"], "not in degrees"),
        (["36.5 W;120.5 W"], "is a longitude"),
        (["-36.5 N;120.5 W"], "minus sign"),
        (["36.5;"], "without a longitude"),
        (["0;0"], "blank or zero"),
    ],
)
def test_doubtful_positions_are_refused(case, saved, places, cause):
    with pytest.raises(InputError, match=cause):
        with_positions(case, saved(table(*places)))


def test_buses_left_out_go_among_their_neighbours_and_a_drawing_is_forgotten(case, saved):
    read = with_positions(with_layout(case), saved(table("36.0;-120.0", "0;0", ";", "39.0;-117.0")))
    assert read.buses.lat == pytest.approx([36, 37, 38, 39, 39])
    assert not read.schematic
    assert SCHEMATIC_NOTE not in read.notes
    assert "among their neighbours: 1002, 1003 and 1005" in read.notes[-1]


def test_two_buses_with_one_name_keep_their_own_positions(case, saved):
    read = with_positions(case, saved("name,bus,lat,lon\nTwin,1002,36,-120\nTwin,1003,37,-121\n"))
    assert read.buses.lat[1:3].tolist() == [36, 37]


@pytest.mark.parametrize("name", ["bus_locations.csv", "bus_locations_pnnl.csv"])
def test_the_public_tables_match_pandas(name):
    path = shared(f"data/wecc240/{name}")
    buses = with_positions(bundled_case(), path).buses
    rows = pd.read_csv(path, index_col=0).loc[buses.number].filter(regex="(?i)^(lat|lon)").astype(str)
    lat, lon = (rows[each].str.extract(r"([0-9.]+)")[0].astype(float) for each in rows)
    assert np.allclose(buses.lat, lat)
    assert np.allclose(buses.lon, -lon)
