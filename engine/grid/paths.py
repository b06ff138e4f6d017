"""Lengths and offsets along a route, on a map that is flat around it. Over one line that is true to about 1%."""

import numpy as np

from emberline.engine.arrays import Complexes, Floats
from emberline.engine.grid.case import Case

KM_PER_DEGREE = 111.2


def flat_km(points: Complexes, origin: complex) -> Complexes:
    """From longitude + j latitude to km east + j km north of the origin."""
    apart = points - origin
    east = apart.real * np.cos(np.radians((points.imag + origin.imag) / 2))
    return np.asarray(KM_PER_DEGREE * (east + 1j * apart.imag), complex)


def apart_km(one: Complexes, other: Complexes) -> Floats:
    return np.abs(flat_km(one, other))  # type: ignore[arg-type]


def end_points(case: Case) -> tuple[Complexes, Complexes]:
    places = case.buses.lon + 1j * case.buses.lat
    return places[case.branches.from_bus], places[case.branches.to_bus]


def known_routes(case: Case) -> dict[int, Complexes]:
    """The points of each branch that has a route."""
    return {each: case.routes.of(each) for each in np.flatnonzero(case.has_route).tolist()} if case.routes else {}


def strays(case: Case) -> tuple[Floats, Floats]:
    """For each branch that has a route: how far that gets from the straight line, and the straight line's length."""
    found, (start, end) = [], end_points(case)
    for branch, points in known_routes(case).items():
        route, chord = flat_km(points, start[branch]), flat_km(end[branch : branch + 1], start[branch])[0]
        along = np.clip((route * chord.conjugate()).real / max(abs(chord) ** 2, 1e-9), 0, 1)
        found.append((np.abs(route - along * chord).max(), abs(chord)))
    stray_km, length_km = np.reshape(found, (-1, 2)).T
    return stray_km, length_km
