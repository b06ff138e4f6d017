"""Bus positions with their corrections, the fire index along each line, and the map's outlines."""

import json
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from emberline.engine.arrays import Floats
from emberline.engine.bundled import WFPI_FULL_SCALE
from emberline.engine.grid.case import Case

# A series capacitor's bus belongs at the substation that the capacitor is joined to.
SITS_AT = {3891: 3803, 3893: 2404, 3895: 2404, 3897: 2404}
# The other buses of these chains are points along one line, so they are spaced by the line's reactance.
CHAINS = ((4001, 4090, 4002), (4002, 4091, 4004), (4004, 4092, 4093, 4094, 4001), (4004, 4095, 4096, 4097, 4001))
# Latitude and longitude of misplaced buses, model-labelled. The second table, or the one that the risk was sampled
# with, agrees with each but the first.
MOVED = {
    (2620,): (34.24, -118.39),  # LADWP's Valley is in Sun Valley; the tables give SCE's Valley, near Perris
    (2610, 2630): (33.76, -118.10),  # Haynes is in Long Beach
    (2902,): (35.14, -114.59),  # Mohave is the plant at Laughlin, not the town of Mojave
    (3201,): (38.02, -121.76),  # Contra Costa is at Antioch
    (3405,): (37.29, -120.41),  # Wilson is near Merced, between its neighbours Gregg and Bellota
    (5002, 5003, 5032): (51.05, -113.85),  # Alberta's buses, of which two share a transformer, were in British Columbia
    (6503, 6533): (39.17, -111.03),  # Emery is at the Hunter plant, not in the Uinta Basin
}
METRIC_CRS = "EPSG:5070"  # Albers, for the conterminous United States
MOST_OFFSET_KM = 15.0  # about the error in the positions themselves
OUTLINE_BOUNDS = (-170, 14, -50, 62)  # west, south, east, north
OUTLINE_TOLERANCE_DEG = 0.03


def with_positions(case: Case, path: Path) -> Case:
    table = pd.read_csv(path, index_col="BUS_I")[["LAT", "LON"]]
    for buses, position in MOVED.items():
        table.loc[list(buses)] = position
    number, branches = case.buses.number, case.branches
    pairs = map(frozenset, zip(number[branches.from_bus], number[branches.to_bus], strict=True))
    reactance = dict(zip(pairs, branches.x_pu.clip(min=0), strict=True))
    for chain in CHAINS:
        along = np.cumsum([reactance[frozenset(pair)] for pair in pairwise(chain)])
        start, end = table.loc[[chain[0], chain[-1]]].to_numpy()
        table.loc[list(chain[1:])] = start + np.outer(along / along[-1], end - start)
    table = table.loc[[SITS_AT.get(bus, bus) for bus in number.tolist()]].round(4)
    return replace(case, buses=case.buses.changed(lat=table["LAT"], lon=table["LON"]))


def daily_risk(case: Case, folder: Path) -> pd.DataFrame:
    """The length-weighted mean index of each branch (rows) and day (columns), over the ground that has data.

    Samples are matched by where they lie, not by the buses they are filed under: Path 26 was sampled under its series
    capacitors, and lines from a misplaced bus on the wrong ground. A branch takes the stretch that runs beside it of
    the sampled line that passes nearest to both its ends. One with no length or no such line has no data.
    """
    pixels = pd.read_csv(folder / "wecc240_wfpi_pixels_2020-06.csv.gz")
    index = pixels.filter(regex=r"^\d{4}-")
    index = index.where((index > 0) & (index <= WFPI_FULL_SCALE))  # 0 is farmland, water or abroad
    km = index.notna().mul(pixels["km"], axis=0)
    points = shapely.points(_plane_km(pixels["lon"], pixels["lat"]))
    samples = [rows for rows in pixels.groupby("branch_id").indices.values() if rows.size > 1]
    tracks = np.array([shapely.LineString(points[rows]) for rows in samples])
    places, branches = shapely.points(_plane_km(case.buses.lon, case.buses.lat)), case.branches
    means = pd.DataFrame(np.nan, range(len(branches)), index.columns)
    for branch, ends in enumerate(places[np.c_[branches.from_bus, branches.to_bus]]):
        offset_km = shapely.distance(tracks[:, None], ends).max(axis=1)
        nearest = offset_km.argmin()
        if offset_km[nearest] < min(MOST_OFFSET_KM, shapely.distance(*ends) / 2):
            first, last = np.sort(shapely.line_locate_point(tracks[nearest], ends))
            along = shapely.line_locate_point(tracks[nearest], points[samples[nearest]])
            rows = samples[nearest][(along >= first - 1) & (along <= last + 1)]  # a sample is 1 km long
            means.loc[branch] = (index.loc[rows] * km.loc[rows]).sum() / km.loc[rows].sum()
    return means.round(1)


def outline_points(path: Path) -> Floats:
    """Longitude and latitude of each border and coast in a TopoJSON file, once each, with a NaN row between lines."""
    topology = json.loads(path.read_text(encoding="utf-8"))
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    shapes, countries = (topology["objects"][layer]["geometries"] for layer in ("subunits", "countries"))
    shapes += [each for each in countries if each.get("id") not in ("USA", "CAN")]  # their states outline those two
    arcs = sorted({arc for each in shapes for arc in _arcs(each.get("arcs", []))})
    pieces = [shapely.LineString(np.cumsum(topology["arcs"][arc], axis=0) * scale + shift) for arc in arcs]
    joined = shapely.line_merge(shapely.union_all(shapely.clip_by_rect(pieces, *OUTLINE_BOUNDS)))
    lines = shapely.get_parts(shapely.simplify(joined, OUTLINE_TOLERANCE_DEG))
    kept = [line for line in lines if line.length > (1 if line.is_closed else 0.05)]  # no islets or slivers
    return np.vstack([np.r_[shapely.get_coordinates(line).round(2), [[np.nan, np.nan]]] for line in kept])[:-1]


def _arcs(nested: list | int) -> list[int]:
    if isinstance(nested, int):
        return [nested if nested >= 0 else ~nested]
    return [arc for each in nested for arc in _arcs(each)]


def _plane_km(lon: Floats, lat: Floats) -> Floats:
    return np.column_stack(Transformer.from_crs("EPSG:4326", METRIC_CRS, always_xy=True).transform(lon, lat)) / 1000
