"""Somewhere to draw every bus."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

from emberline.engine.arrays import Bools, Complexes, Floats, Ints
from emberline.engine.grid.case import Case
from emberline.engine.grid.topology import adjacency
from emberline.engine.words import listed

SCHEMATIC_NOTE = "The buses have no positions, so the map is a schematic drawing. Fires can be set by line only."
_HALF_WIDTH_DEG = 5.0  # about 0° N, 0° E, where a degree is as long either way on any map
_TRANSFORMER_PULL = 1000.0  # against 1 for a line: both ends of a transformer are in one substation
_PIVOT_TERMS = 150_000  # per sweep. Up to 387 buses every bus is a pivot, and the stress is exact.
_FEWEST_PIVOTS = 30
_SWEEPS = 120
_LARGEST_HUB = 200  # a bus with more neighbours does not hold them apart, which takes their number squared


def with_layout(case: Case) -> Case:
    """The case with a position for every bus: among its neighbours if others have one, else in a schematic drawing."""
    placed = np.isfinite(case.buses.lat) & np.isfinite(case.buses.lon)
    if placed.all():
        return case
    if placed.any():
        lat, lon = _among_neighbours(case, placed).T
        note = (
            f"Buses with no position were placed among their neighbours: {listed(case.buses.number[~placed], 8)}. "
            "The routes of their lines, and so the fires and risk on them, are guesses."
        )
        return replace(case, buses=case.buses.changed(lat=lat, lon=lon), notes=(*case.notes, note))
    points = _drawing(adjacency(case, np.ones(len(case.branches), bool)).sign())
    buses = case.buses.changed(lat=points.imag, lon=points.real)
    return replace(case, buses=buses, schematic=True, notes=(*case.notes, SCHEMATIC_NOTE))


def _among_neighbours(case: Case, placed: Bools) -> Floats:
    """Each unplaced bus at the weighted mean of its neighbours, all at once."""
    is_transformer = case.branches.is_transformer
    weights = adjacency(case, ~is_transformer).sign() + _TRANSFORMER_PULL * adjacency(case, is_transformer).sign()
    rows = csgraph.laplacian(weights).tocsr()[~placed]
    points = np.column_stack([case.buses.lat, case.buses.lon])
    points[~placed] = spsolve(rows[:, ~placed].tocsc(), -(rows[:, placed] @ points[placed]))
    return points


def _drawing(links: sparse.csr_matrix) -> Complexes:
    """Points whose distances follow the number of branches between buses: sparse stress from a pivot MDS start.

    Each bus is held at its distance from the buses within two branches, and from a few far-flung pivots that each
    stand for the buses nearest to them.
    """
    size = links.shape[0]
    if size < 3:
        return _HALF_WIDTH_DEG * np.linspace(-1, 1, size).astype(complex)
    pivots, hops = _pivots(links, min(size, max(_FEWEST_PIVOTS, _PIVOT_TERMS // size)))
    share = np.bincount(hops.argmin(axis=0))
    far_weight = np.where(hops > 2, share[:, None] / np.maximum(hops, 1) ** 2, 0.0)
    small = np.diff(links.indptr) <= _LARGEST_HUB
    near = (2 * links).maximum((links[:, small] @ links[small]).sign()).tocoo()
    bus, other, length = (each[near.row != near.col] for each in (near.row, near.col, 3 - near.data))
    gather = sparse.csr_matrix((1 / length**2, (bus, np.arange(bus.size))), shape=(size, bus.size))
    total = far_weight.sum(axis=0) + gather @ np.ones(bus.size)
    far_push = far_weight * hops

    points = _scaled_start(hops, pivots)
    for _ in range(_SWEEPS):
        far, close = points - points[pivots, None], points[bus] - points[other]
        pull = np.einsum("pb,p->b", far_weight, points[pivots]) + (far * (far_push / (abs(far) + 1e-9))).sum(axis=0)
        pull += gather @ (points[other] + close * (length / (abs(close) + 1e-9)))
        points += 0.8 * (pull / total - points)  # a full step makes neighbours swap places for ever
    points -= complex(points.real.max() + points.real.min(), points.imag.max() + points.imag.min()) / 2
    return np.round(points * _HALF_WIDTH_DEG / max(points.real.max(), points.imag.max()), 6)


def _pivots(links: sparse.csr_matrix, count: int) -> tuple[Ints, Floats]:
    """Buses that are each as far as can be from those before, and every bus's distance from them."""
    pivots, hops, nearest = np.zeros(count, np.int64), np.zeros((count, links.shape[0])), np.inf
    for row in range(count):
        pivots[row] = np.argmax(nearest)
        hops[row] = csgraph.dijkstra(links, indices=pivots[row], unweighted=True)
        nearest = np.minimum(nearest, hops[row])
    return pivots, hops


def _scaled_start(hops: Floats, pivots: Ints) -> Complexes:
    """The two main axes of the distances, the longer one across, with a nudge that parts buses which coincide."""
    squares = hops**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes = np.linalg.eigh(centred @ centred.T)[1][:, :-3:-1]
    points = centred.T @ (axes * np.where(axes[0] < 0, -1, 1)) @ np.array([1, 1j])
    points *= hops.sum() / abs(points - points[pivots, None]).sum()
    return points + np.random.default_rng(0).normal(0, 0.1, (points.size, 2)) @ np.array([1, 1j])
