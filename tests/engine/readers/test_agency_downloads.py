"""Fire files as agencies' servers really give them."""

import json

import pytest
import shapely
from pyproj import Transformer

from emberline import engine

OUTER, HOLE = (
    list(shapely.box(-119 - size, 35 - size, -119 + size, 35 + size).exterior.coords) for size in (0.1, 0.05)
)
SLIVER = [(-119.3, 35.3), (-119.3, 35.3)]


def read(folder, content, name="fires.json"):
    (folder / name).write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
    return engine.read_fire_areas(folder / name)


def feature(rings, **fields):
    return {"geometry": {"type": "MultiPolygon", "coordinates": rings}, "properties": {"name": "Oak"} | fields}


@pytest.mark.parametrize("code", [4326, 102100])
def test_esri_json(tmp_path, code):
    project = Transformer.from_crs(4326, 3857 if code > 4326 else code, always_xy=True).transform
    rings = [[project(*point) for point in ring] for ring in (HOLE, OUTER, SLIVER)]
    records = [{"attributes": {"FIRE_NAME": "Oak"}, "geometry": {"rings": rings}}]
    (area,) = read(tmp_path, {"spatialReference": {"wkid": code}, "features": records})
    assert area.name == "Oak" and area.shape().symmetric_difference(shapely.Polygon(OUTER, [HOLE])).area < 1e-9


def test_a_ring_of_two_points_is_dropped_with_a_note(tmp_path):
    def ring(tag, points):
        text = " ".join(f"{x},{y}" for x, y in points)
        return f"<{tag}><LinearRing><coordinates>{text}</coordinates></LinearRing></{tag}>"

    rings = ring("outerBoundaryIs", OUTER) + ring("innerBoundaryIs", SLIVER)
    kml = f"<kml><Placemark><Polygon>{rings}</Polygon></Placemark></kml>"
    for content in ({"features": [feature([[OUTER], [SLIVER]])]}, kml):
        (area,) = read(tmp_path, content)
        assert area.shape().equals(shapely.Polygon(OUTER)) and "1 ring with too few points" in area.detail


@pytest.mark.parametrize(
    "content",
    [
        {"error": {"code": 498, "message": "Token required"}},
        "<ServiceExceptionReport><ServiceException code='x'>Token required</ServiceException></ServiceExceptionReport>",
        "<html><head><title>403 Token required</title></head></html>",
    ],
)
def test_a_servers_error_is_quoted_by_every_reader(tmp_path, content):
    with pytest.raises(engine.InputError, match=r"server's error.*Token required"):
        read(tmp_path, content)
    for layer in ("risk", "routes", "costs", "path"):
        with pytest.raises(engine.InputError, match=r"server's error.*Token required"):
            engine.load_case(**{layer: tmp_path / "fires.json"})


def test_a_prescribed_burn_is_labelled_and_a_servers_date_is_read(tmp_path):
    burn = feature(
        [[OUTER]], attr_IncidentTypeCategory="RX", attr_FireDiscoveryDateTime="Tue, 05 Mar 2024 18:00:00 GMT"
    )
    (area,) = read(tmp_path, {"features": [burn]})
    assert area.detail.startswith("prescribed burn, 2024-03-05")
    assert engine.choose_fire_area([area], "Oak (Tue, 05 Mar 2024 18:00:00 GMT, 99 acres)") is area


def test_a_landsat_hotspot_is_30_m_wide(tmp_path):
    text = "latitude,longitude,path,row,scan,track,acq_date,satellite\n35.0,-119.0,42,36,812,6001,2023-07-01,L8\n"
    _, south, _, north = read(tmp_path, text, "hot.csv")[0].shape().bounds
    assert (north - south) * 111_195 == pytest.approx(30, rel=0.01)
