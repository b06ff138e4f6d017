"""Bus positions with their corrections, the fire index along each line, and the map's outlines."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from pyproj import Geod

from emberline.engine.arrays import Floats
from emberline.engine.bundled import WFPI_FULL_SCALE
from emberline.engine.grid.case import Case

# A series capacitor's bus belongs at the substation that the capacitor is joined to.
SITS_AT = {3891: 3803, 3893: 2404, 3895: 2404, 3897: 2404}
# Latitude and longitude, model-labelled.
MOVED = {
    2620: (34.24, -118.39),  # LADWP's Valley is in Sun Valley; both tables give SCE's Valley, near Perris
}
MOST_OFFSET_KM = 50.0
OUTLINE_TOLERANCE_DEG = 0.03


def with_positions(case: Case, path: Path) -> Case:
    table = pd.read_csv(path, index_col="BUS_I")[["LAT", "LON"]]
    for bus, position in MOVED.items():
        table.loc[bus] = position
    table = table.loc[[SITS_AT.get(bus, bus) for bus in case.buses.number.tolist()]].round(4)
    return replace(case, buses=case.buses.changed(lat=table["LAT"], lon=table["LON"]))


def daily_risk(case: Case, folder: Path) -> pd.DataFrame:
    """The length-weighted mean index of each branch (rows) and day (columns), over the ground that has data.

    A line takes the samples of the line that was drawn between the same two sites, whichever buses they were filed
    under: Path 26 was sampled under its series capacitors. Samples drawn from a misplaced bus fit no line.
    """
    pixels = pd.read_csv(folder / "wecc240_wfpi_pixels_2020-06.csv.gz", index_col="branch_id")
    index = pixels.filter(regex=r"^\d{4}-")
    index = index.where((index > 0) & (index <= WFPI_FULL_SCALE))  # 0 is farmland, water or abroad
    km = index.notna().mul(pixels["km"], axis=0)
    means = (index * km).groupby("branch_id").sum() / km.groupby("branch_id").sum()
    sampled = pd.read_csv(folder / "wecc240_branches.csv", index_col="branch_id").query("straight_km > 0")
    drawn = sampled[["from_lon", "from_lat", "to_lon", "to_lat"]].to_numpy().reshape(-1, 2, 2)
    site = np.array([SITS_AT.get(bus, bus) for bus in case.buses.number.tolist()])
    sampled_sites = np.sort(sampled[["from_bus", "to_bus"]].replace(SITS_AT).to_numpy())
    places, branches, chosen = np.c_[case.buses.lon, case.buses.lat], case.branches, []
    for ends, is_transformer in zip(np.c_[branches.from_bus, branches.to_bus], branches.is_transformer, strict=True):
        offset_km = np.minimum(*(_km(drawn, places[order]).max(axis=1) for order in (ends, ends[::-1])))
        fits = (sampled_sites == np.sort(site[ends])).all(axis=1) & (offset_km <= MOST_OFFSET_KM)
        chosen.append(sampled.index[fits][0] if fits.any() and not is_transformer else -1)
    return means.reindex(chosen).round(1)


def outline_points(path: Path) -> Floats:
    """Longitude and latitude of each border and coast in a TopoJSON file, once each, with a NaN row between lines."""
    topology = json.loads(path.read_text(encoding="utf-8"))
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    shapes = [each for layer in ("countries", "subunits") for each in topology["objects"][layer]["geometries"]]
    arcs = sorted({arc for each in shapes for arc in _arcs(each.get("arcs", []))})
    pieces = [shapely.LineString(np.cumsum(topology["arcs"][arc], axis=0) * scale + shift) for arc in arcs]
    joined = shapely.line_merge(shapely.clip_by_rect(shapely.MultiLineString(pieces), -170, 14, -50, 62))
    lines = shapely.get_parts(shapely.simplify(joined, OUTLINE_TOLERANCE_DEG))
    kept = [line for line in lines if not line.is_closed or line.length > 1]  # islets are left out
    return np.vstack([np.r_[shapely.get_coordinates(line).round(2), [[np.nan, np.nan]]] for line in kept])[:-1]


def _arcs(nested: list | int) -> list[int]:
    if isinstance(nested, int):
        return [nested if nested >= 0 else ~nested]
    return [arc for each in nested for arc in _arcs(each)]


def _km(start: Floats, end: Floats) -> Floats:
    start, end = np.broadcast_arrays(start, end)
    return Geod(ellps="WGS84").inv(start[..., 0], start[..., 1], end[..., 0], end[..., 1])[2] / 1000
