"""One route from the pieces that a layer draws it in, whatever their order and direction."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from emberline.engine.arrays import Complexes
from emberline.engine.grid.paths import apart_km

JOINT_DEG = 0.005  # ends this near, about 500 m, meet


def pieces_of(shape: Any) -> list[Complexes]:
    if shape.geom_type in ("LineString", "LinearRing"):
        return [np.ascontiguousarray(shapely.get_coordinates(shape)).view(complex)[:, 0]] if shape.length else []
    return [piece for part in getattr(shape, "geoms", ()) for piece in pieces_of(part)]


def joined(pieces: Sequence[Complexes]) -> tuple[Complexes, float]:
    """The longest piece grows at both ends by the nearest of the rest. Also gives the widest gap bridged, in km."""
    route, *rest = sorted(pieces, key=lambda each: -np.abs(np.diff(each)).sum())
    widest_km = 0.0
    while rest:
        gaps_km = apart_km(np.array([each[[0, -1]] for each in rest])[:, :, None], route[[0, -1]])
        piece, its_end, our_end = np.unravel_index(gaps_km.argmin(), gaps_km.shape)
        outwards = rest.pop(piece)[:: -1 if its_end else 1]
        route, widest_km = np.r_[route[:: 1 if our_end else -1], outwards], max(widest_km, float(gaps_km.min()))
    return route, widest_km


def chains(routes: Sequence[Complexes], kinds: Sequence[object], buses: Complexes) -> list[list[int]]:
    """Groups of routes that are one line: exactly two ends of one kind meet, and not at a bus."""
    from scipy.sparse import coo_matrix, csgraph

    ends = np.array([each[[0, -1]] for each in routes]).reshape(-1, 1).view(float)
    at_bus = KDTree(buses[:, None].view(float)).query(ends)[0] < 2 * JOINT_DEG
    links = []
    for end, near in enumerate(KDTree(ends).query_ball_point(ends, JOINT_DEG)):
        others = [each for each in near if each // 2 != end // 2 and kinds[each // 2] == kinds[end // 2]]
        links += [(end // 2, others[0] // 2)] if len(others) == 1 and not at_bus[end] else []
    one, other = np.array(links, int).reshape(-1, 2).T
    count, labels = csgraph.connected_components(
        coo_matrix((np.ones(one.size), (one, other)), (len(routes),) * 2), False
    )
    groups: list[list[int]] = [[] for _ in range(count)]
    for route, label in enumerate(labels.tolist()):
        groups[label].append(route)
    return groups
