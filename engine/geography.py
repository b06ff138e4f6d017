"""Fires on the ground, and the lines that run through them.

A line with no known route is taken as the shortest way between its buses.
The libraries here are slow to import, so nothing on the way to the first page may import this module.
"""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from geopandas import GeoSeries
from pyproj import Geod

from emberline.engine.arrays import Floats, Ints
from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case
from emberline.engine.grid.paths import KM_PER_DEGREE
from emberline.engine.settings import checked_number

WGS84 = "EPSG:4326"
ELLIPSOID: Any = Geod(ellps="WGS84")  # its own annotations cannot follow broadcast arrays
MOST_RADIUS_KM = 500.0  # of a circle or a buffer
_ROUTE_STEP_KM = 20.0
_HALF_WIDTH_M = 25.0  # of a right of way, which matters for a hotspot that is itself only 30 m wide
_EDGE_STEP_DEG = 0.05
_CIRCLE_POINTS = 180  # the polygon falls short of the circle by 0.015% of its radius


@dataclass(frozen=True)
class FireArea:
    """The ground that a fire covers, from a perimeter, hotspots or a circle."""

    name: str
    detail: str  # what tells it from others of its name: date, size, state
    wkb_hex: str  # its shape in WGS84 longitude and latitude

    @property
    def label(self) -> str:
        """Unique among the fires of one file."""
        return f"{self.name} ({self.detail})" if self.detail else self.name

    def shape(self) -> Any:
        """The shapely geometry, in degrees."""
        return shapely.from_wkb(self.wkb_hex)

    def outline(self) -> tuple[Floats, Floats]:
        """Longitudes and latitudes for drawing, with NaN between rings. Holes run against their outer ring."""
        paths = []
        for part in shapely.get_parts(shapely.normalize(self.shape())):
            for path in shapely.get_rings(part) if part.geom_type == "Polygon" else [part]:
                paths += [shapely.get_coordinates(path), np.full((1, 2), np.nan)]
        lon, lat = np.concatenate(paths[:-1]).T
        return lon, lat


def circle_area(lat: float, lon: float, radius_km: float) -> FireArea:
    """The ground within `radius_km` of a point, whose latitude and longitude are in WGS84 degrees."""
    lat, lon = checked_number("The latitude", lat, -85, 85), checked_number("The longitude", lon, -180, 180)
    radius_km = checked_number("The radius, in km,", radius_km, 0.01, MOST_RADIUS_KM)
    bearings = np.linspace(0, 360, _CIRCLE_POINTS, endpoint=False)
    lons, lats, _ = ELLIPSOID.fwd(*np.broadcast_arrays(lon, lat, bearings, radius_km * 1e3))
    ring = shapely.Polygon(np.column_stack([lon + (lons - lon + 180) % 360 - 180, lats]))
    return FireArea(f"Fire at {place_label(lat, lon)}", f"radius {radius_km:g} km", ring.wkb_hex)


def choose_fire_area(areas: Sequence[FireArea], name: str | None) -> FireArea:
    """The fire of this name or label, in any case. Words of its detail tell namesakes apart: `Bridge 2024`."""
    if not (name and name.strip()):
        if len(areas) == 1:
            return areas[0]
        raise InputError(f"The file holds {len(areas):,} fires. Choose one by name", [each.label for each in areas])
    wanted = _words(name)
    matches = (
        [each for each in areas if each.label == name]
        or [each for each in areas if wanted in (_words(each.name), _words(each.label))]
        or [each for each in areas if _is_described(each, wanted)]
        or [each for each in areas if name.startswith(f"{each.name} (")]  # a label that an earlier release worded
    )
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(
            f"Several fires match '{name}'. Add its date, or give one of", [each.label for each in matches]
        )
    names = {" ".join(_words(each.name)): each.name for each in areas}
    typed = " ".join(wanted)
    if close := difflib.get_close_matches(typed, names) or [each for each in names if typed and typed in each][:3]:
        raise InputError(f"The file has no fire '{name}'. Did you mean {' or '.join(names[each] for each in close)}?")
    raise InputError(f"The file has no fire '{name}'. It holds", list(names.values()))


def lines_in_area(case: Case, area: FireArea, buffer_km: float = 0.0) -> tuple[int, ...]:
    """The lines in service that come within the buffer, in the order in which a fire spreading from its middle would
    reach them. Transformers stand in cleared yards, and are left out."""
    buffer_km = checked_number("The buffer, in km,", buffer_km, 0, MOST_RADIUS_KM)
    routes, shape = _around(case, area)
    reached = routes.iloc[
        routes.sindex.query(shape, "dwithin", distance=max(buffer_km * 1e3, _HALF_WIDTH_M), sort=True)
    ]
    from_middle_m = reached.distance(shape.centroid).round()
    return tuple(from_middle_m.sort_values(kind="stable").index.tolist())


def stretches_in_area(
    case: Case, area: FireArea, lines: Sequence[int], buffer_km: float = 0.0
) -> tuple[tuple[float, float], ...]:
    """Where each line first enters the buffered area and last leaves it, from 0 to 1. All of a line that misses it."""
    routes, shape = _around(case, area)
    reach, stretches = shape.buffer(buffer_km * 1e3 + 1), []
    for line in lines:
        inside = shapely.get_coordinates(routes[line].intersection(reach)) if line in routes.index else ()
        along = routes[line].project(shapely.points(inside), normalized=True) if len(inside) else np.array([0.0, 1.0])
        stretches.append((round(float(along.min()), 4), round(float(along.max()), 4)))
    return tuple(stretches)


def line_distances_km(case: Case, area: FireArea) -> Floats:
    """From the fire's edge to each branch: 0 if it crosses, and infinity for what cannot burn."""
    routes, shape = _around(case, area)
    distances_km = np.full(len(case.branches), np.inf)
    distances_km[routes.index] = routes.distance(shape) / 1e3
    return distances_km


def distances_to_lines_km(case: Case, areas: Sequence[FireArea]) -> Floats:
    """From each fire to its nearest line, to sort many fires by. One projection serves all, so it is out by about 1%
    on a grid 3,000 km across."""
    routes = _flat_routes(case, float(np.median(case.buses.lat)), float(np.median(case.buses.lon)))
    shapes = GeoSeries([each.shape() for each in areas], crs=WGS84).to_crs(routes.crs)
    return routes.sindex.nearest(shapes, return_all=False, return_distance=True)[1] / 1e3


def branch_routes(case: Case, branches: Ints, step_km: float) -> GeoSeries:
    """Each branch's route in WGS84, indexed by its row, with its points at most about a step apart."""
    routes = _straight_routes(case, branches, step_km)
    if case.routes and (known := branches[case.has_route[branches]].tolist()):
        true = [shapely.LineString(np.c_[(points := case.routes.of(each)).real, points.imag]) for each in known]
        routes.loc[known] = shapely.segmentize(true, step_km / KM_PER_DEGREE)
    return routes


def _straight_routes(case: Case, branches: Ints, step_km: float) -> GeoSeries:
    buses, start, end = case.buses, case.branches.from_bus[branches], case.branches.to_bus[branches]
    bearing, _, metres = ELLIPSOID.inv(buses.lon[start], buses.lat[start], buses.lon[end], buses.lat[end])
    step_m = max(step_km * 1e3, metres.sum() / 5e6)  # bounds the memory on a very large grid
    steps = np.maximum(np.ceil(metres / step_m), 1).astype(np.int64)
    route = np.repeat(np.arange(branches.size), steps + 1)
    along = (np.arange(route.size) - np.searchsorted(route, route)) / steps[route]
    lon, lat, _ = ELLIPSOID.fwd(buses.lon[start][route], buses.lat[start][route], bearing[route], metres[route] * along)
    return GeoSeries(shapely.linestrings(lon, lat, indices=route), index=branches, crs=WGS84)


def require_places(case: Case, what: str) -> None:
    if case.schematic or not np.isfinite(case.buses.lat + case.buses.lon).all():
        raise InputError(
            f"{what} cannot be laid over {case.name}, because its buses have no real positions. "
            "Add a table of positions, or name the lines."
        )


def place_label(lat: float, lon: float) -> str:
    return f"{abs(lat):.2f}° {'S' if lat < 0 else 'N'}, {abs(lon):.2f}° {'W' if lon < 0 else 'E'}"


@lru_cache(maxsize=4)
def _around(case: Case, area: FireArea) -> tuple[GeoSeries, Any]:
    """The routes of the lines in service, and the fire, on a flat map centred on the fire."""
    centre = area.shape().representative_point()
    routes = _flat_routes(case, centre.y, centre.x)
    return routes, GeoSeries([area.shape()], crs=WGS84).segmentize(_EDGE_STEP_DEG).to_crs(routes.crs).item()


def _flat_routes(case: Case, centre_lat: float, centre_lon: float) -> GeoSeries:
    """The routes of the lines in service, in metres, on a map that is true to every distance from its centre."""
    require_places(case, "A fire's outline")
    lines = np.flatnonzero(case.branches.in_service & ~case.branches.is_transformer)
    if not lines.size:
        raise InputError(f"{case.name} has no line in service for a fire to reach.")
    flat = {"proj": "aeqd", "lat_0": centre_lat, "lon_0": centre_lon, "datum": "WGS84"}
    points = branch_routes(case, lines, _ROUTE_STEP_KM).to_crs(flat).get_coordinates()
    points[~points.index.duplicated()] += 1e-3  # moves each start, because GEOS overlooks a line of no length
    return GeoSeries(shapely.linestrings(points, indices=lines.searchsorted(points.index)), index=lines, crs=flat)


def _words(text: str) -> list[str]:
    return [each for each in re.findall(r"[^\W_]+", text.casefold()) if each not in ("fire", "the")]


def _is_described(area: FireArea, wanted: list[str]) -> bool:
    """By its whole name, then words from its detail. `Border 12` is another fire than `Border` of the 12th."""
    name = _words(area.name)
    rest = wanted[len(name) :]
    is_ordinal = re.fullmatch(r"[0-9]{1,3}", " ".join(rest))
    return wanted[: len(name)] == name and set(rest) <= set(_words(area.detail)) and not is_ordinal
