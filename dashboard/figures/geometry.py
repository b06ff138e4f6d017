"""Where things are drawn. The map's axes are longitude and latitude, stretched to be true at its middle."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emberline import engine

Array = NDArray[Any]
_CIRCUIT_GAP = 0.0055  # of the grid's extent
LARGE_GRID = 1500  # branches
_SHORT_DEG = 0.03  # about 3 km, over which a line cannot stray far
_BREAK = np.array([np.nan], complex)
_BEND = 0.14  # parallel circuits part over this share of their length at each end


class Geometry:
    """Points are complex numbers, longitude + j latitude."""

    def __init__(self, case: engine.Case) -> None:
        self.bus: Array = case.buses.lon + 1j * case.buses.lat
        self.unit: Array = self.bus[case.units.bus]
        self.stretch = 1 / max(float(np.cos(np.radians((case.buses.lat.min() + case.buses.lat.max()) / 2))), 0.2)
        self.extent = max(float(np.ptp(case.buses.lat)), float(np.ptp(case.buses.lon)) / self.stretch, 0.05)
        # Circuits are parallel on the map when they join the same two places, whichever buses stand there.
        self.places, self.place_of_bus = np.unique(self.bus.round(4), return_inverse=True)
        ends = np.sort(self.place_of_bus[np.column_stack([case.branches.from_bus, case.branches.to_bus])], axis=1)
        self.has_length: Array = ends[:, 0] != ends[:, 1]
        start, end = self.places[ends].T
        along = end - start
        level = along.real / self.stretch + 1j * along.imag
        gap = np.minimum(_CIRCUIT_GAP * self.extent, 0.08 * np.abs(level))
        aside = 1j * np.exp(1j * np.angle(level)) * gap * _lanes(ends)
        aside = aside.real * self.stretch + 1j * aside.imag
        self._bent: Array = np.column_stack([start, start + _BEND * along + aside, end - _BEND * along + aside, end])
        self.paths: list[Array] = [
            each if is_aside else each[::3] for each, is_aside in zip(self._bent, aside != 0, strict=True)
        ]
        for row in np.flatnonzero(case.has_route).tolist() if case.routes else ():
            assert case.routes
            buses = self.bus[[case.branches.from_bus[row], case.branches.to_bus[row]]]
            self.paths[row] = np.r_[buses[0], case.routes.of(row), buses[1]]
        self.middle: Array = self._bent[:, 1:3].mean(axis=1)
        self.middle[case.has_route] = [self.along(row, 0.5) for row in np.flatnonzero(case.has_route).tolist()]
        self.close_margin = 0.045 if len(case.branches) < LARGE_GRID else 0.008  # around a fire, as a share of the grid
        self.is_approximate: Array = ~case.has_route & (np.abs(level) > _SHORT_DEG)

    def along(self, row: int, share: float) -> complex:
        path = self.paths[row]
        walked = np.r_[0, np.cumsum(np.abs(np.diff(path)))]
        return complex(np.interp(share * walked[-1], walked, path))

    def points(self, rows: Sequence[int] | Array) -> Array:
        """Of these branches, with NaN after each."""
        return np.concatenate([np.zeros(0, complex), *(each for row in rows for each in (self.paths[row], _BREAK))])

    def frame(self, points: Array, least_share: float = 0.0, margin_share: float = 0.045) -> dict[str, list[float]]:
        """Axis ranges that hold the points with a margin, and span at least this share of the grid."""
        margin, points = margin_share * self.extent, points[np.isfinite(points)]

        def around(values: Array, scale: float) -> list[float]:
            half = max(np.ptp(values) / 2 + margin * scale, least_share * self.extent * scale / 2)
            centre = (values.min() + values.max()) / 2
            return [float(centre - half), float(centre + half)]

        return {"x": around(points.real, self.stretch), "y": around(points.imag, 1.0)}


@lru_cache(maxsize=8)
def geometry(case: engine.Case) -> Geometry:
    return Geometry(case)


def xy(points: Array) -> dict[str, list[Any]]:
    """As a trace's `x` and `y`, to about 10 m. NaN breaks a line."""
    points = np.ravel(points)
    parts = {"x": points.real, "y": points.imag}
    return {axis: np.where(np.isnan(points), None, values.round(4)).tolist() for axis, values in parts.items()}  # type: ignore[call-overload]


def branch_paths(case: engine.Case, rows: Sequence[int] | Array) -> dict[str, list[Any]]:
    return xy(geometry(case).points(rows))


def _lanes(ends: Array) -> Array:
    """Each branch's place among those with the same ends, centred on zero."""
    _, group, sizes = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
    order = np.argsort(group, kind="stable")
    rank = np.empty(len(ends))
    rank[order] = np.arange(len(ends)) - (np.cumsum(sizes) - sizes)[group[order]]
    return rank - (sizes[group] - 1) / 2
