"""Fires on the ground, and the lines that run through them.

A line's route is the shortest one between its buses. Real routes wander, which is what a buffer is for.
"""

import difflib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from emberline.engine.arrays import Bools, Floats, Ints
from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case
from emberline.engine.settings import checked_number

WGS84 = "EPSG:4326"
MOST_RADIUS_KM = 500.0  # of a circle or a buffer
_ROUTE_STEP_KM = 20.0
_CIRCLE_POINTS = 180  # the polygon falls short of the circle by 0.015% of its radius


@dataclass(frozen=True)
class FireArea:
    name: str
    detail: str  # what tells it from others of its name: date, size, state
    wkb_hex: str  # its shape in WGS84 longitude and latitude

    @property
    def label(self) -> str:
        """Unique among the fires of one file."""
        return f"{self.name} ({self.detail})" if self.detail else self.name

    def shape(self) -> Any:
        import shapely

        return shapely.from_wkb(self.wkb_hex)

    def outline(self) -> tuple[Floats, Floats]:
        """Longitudes and latitudes for drawing, with NaN between rings. Holes run against their outer ring."""
        import shapely

        paths = []
        for part in shapely.get_parts(shapely.normalize(self.shape())):
            for path in shapely.get_rings(part) if part.geom_type == "Polygon" else [part]:
                paths += [shapely.get_coordinates(path), np.full((1, 2), np.nan)]
        lon, lat = np.concatenate(paths[:-1]).T
        return lon, lat


def circle_area(lat: float, lon: float, radius_km: float) -> FireArea:
    import shapely

    lat, lon = checked_number("The latitude", lat, -85, 85), checked_number("The longitude", lon, -180, 180)
    radius_km = checked_number("The radius, in km,", radius_km, 0.01, MOST_RADIUS_KM)
    bearings = np.linspace(0, 360, _CIRCLE_POINTS, endpoint=False)
    lons, lats, _ = ellipsoid().fwd(*np.broadcast_arrays(lon, lat, bearings, radius_km * 1e3))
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
    import shapely

    lines, routes, shape = _in_metres(case, area)
    reached = shapely.dwithin(shape, routes, buffer_km * 1e3)
    from_middle_m = np.round(shapely.distance(shape.centroid, routes[reached]))
    return tuple(lines[reached][np.argsort(from_middle_m, kind="stable")].tolist())


def nearest_line(case: Case, area: FireArea) -> tuple[int, float]:
    """The line in service that comes closest to the fire's edge, and how close in km: 0 if it crosses."""
    import shapely

    lines, routes, shape = _in_metres(case, area)
    nearest, metres = shapely.STRtree(routes).query_nearest(shape, return_distance=True)
    return int(lines[nearest.min()]), float(metres[0] / 1e3)


def distances_to_lines_km(case: Case, areas: Sequence[FireArea]) -> Floats:
    """From each fire to its nearest line, to sort many fires by. One projection serves all, so it is out by about 1%
    on a grid 3,000 km across."""
    import shapely

    _, routes, projected = _flat_map(case, float(np.median(case.buses.lat)), float(np.median(case.buses.lon)))
    shapes = shapely.transform([each.shape() for each in areas], projected)
    return np.asarray(shapely.STRtree(routes).query_nearest(shapes, return_distance=True, all_matches=False)[1]) / 1e3


def route_points(case: Case, branches: Ints, step_km: float) -> tuple[Ints, Floats, Floats]:
    """Evenly spaced points from end to end of each route: its position in `branches`, latitude and longitude."""
    buses, start, end = case.buses, case.branches.from_bus[branches], case.branches.to_bus[branches]
    bearing, _, metres = ellipsoid().inv(buses.lon[start], buses.lat[start], buses.lon[end], buses.lat[end])
    step_m = max(step_km * 1e3, metres.sum() / 5e6)  # bounds the memory on a very large grid
    steps = np.maximum(np.ceil(metres / step_m), 1).astype(np.int64)
    route = np.repeat(np.arange(branches.size), steps + 1)
    along = (np.arange(route.size) - np.searchsorted(route, route)) / steps[route]
    lon, lat, _ = ellipsoid().fwd(
        buses.lon[start][route], buses.lat[start][route], bearing[route], metres[route] * along
    )
    return route, lat, lon


def require_places(case: Case, what: str) -> None:
    if case.schematic or not np.isfinite(case.buses.lat + case.buses.lon).all():
        raise InputError(
            f"{what} cannot be laid over {case.name}, because its buses have no real positions. "
            "Add a table of positions, or name the lines."
        )


def is_inhabited(lat: ArrayLike, lon: ArrayLike) -> Bools:
    """Whether these are degrees north of Antarctica and south of the Arctic ice. The Americas fail when swapped."""
    lat, lon = np.asarray(lat), np.asarray(lon)
    return (lat >= -56) & (lat <= 80) & (lon >= -180) & (lon <= 360)


def distance_km(lat: Floats, lon: Floats, to_lat: float, to_lon: float) -> Floats:
    return np.asarray(ellipsoid().inv(*np.broadcast_arrays(lon, lat, to_lon, to_lat))[2]) / 1e3


def place_label(lat: float, lon: float) -> str:
    return f"{abs(lat):.2f}° {'S' if lat < 0 else 'N'}, {abs(lon):.2f}° {'W' if lon < 0 else 'E'}"


def ellipsoid() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")


def _in_metres(case: Case, area: FireArea) -> tuple[Ints, Any, Any]:
    """The lines in service, their routes and the fire, on a flat map centred on the fire."""
    import shapely

    shape = area.shape()
    centre = shape.representative_point()
    lines, routes, projected = _flat_map(case, centre.y, centre.x)
    shape = shapely.transform(shapely.segmentize(shape, 0.05), projected)
    shapely.prepare(shape)
    return lines, routes, shape


def _flat_map(case: Case, centre_lat: float, centre_lon: float) -> tuple[Ints, Any, Callable[[Floats], Floats]]:
    """The lines in service, their routes in metres, and the equidistant projection that took them there."""
    import shapely
    from pyproj import Proj

    require_places(case, "A fire's outline")
    lines = np.flatnonzero(case.branches.in_service & ~case.branches.is_transformer)
    if not lines.size:
        raise InputError(f"{case.name} has no line in service for a fire to reach.")
    project = Proj(proj="aeqd", lat_0=centre_lat, lon_0=centre_lon, ellps="WGS84")
    route, lat, lon = route_points(case, lines, _ROUTE_STEP_KM)
    points = np.column_stack(project(lon, lat))
    points[np.searchsorted(route, np.arange(lines.size))] += 1e-3  # GEOS overlooks a line of no length
    return lines, shapely.linestrings(points, indices=route), lambda xy: np.column_stack(project(*xy.T))


def _words(text: str) -> list[str]:
    return [each for each in re.findall(r"[^\W_]+", text.casefold()) if each not in ("fire", "the")]


def _is_described(area: FireArea, wanted: list[str]) -> bool:
    """By its whole name, then words from its detail. `Border 12` is another fire than `Border` of the 12th."""
    name = _words(area.name)
    rest = wanted[len(name) :]
    is_ordinal = re.fullmatch(r"[0-9]{1,3}", " ".join(rest))
    return wanted[: len(name)] == name and set(rest) <= set(_words(area.detail)) and not is_ordinal
