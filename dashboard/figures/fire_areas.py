"""A fire's ground on the map, and the lines picked for a draft."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from emberline import engine
from emberline.dashboard.figures.geometry import Array, geometry, xy
from emberline.dashboard.figures.grid_map import line_trace
from emberline.dashboard.ui.graphs import Trace, plain
from emberline.dashboard.ui.theme import Palette, translucent

_DETAIL = 1 / 400  # of a fire's width: what is finer is left out of its drawing, though not of picking its lines


def area_traces(area: engine.FireArea | None, palette: Palette) -> list[Trace]:
    if area is None:
        return []
    shape = area.shape()
    west, south, east, north = shape.bounds
    simple = shape.simplify(_DETAIL * max(east - west, north - south))
    lon, lat = engine.FireArea(area.name, area.detail, simple.wkb_hex).outline()
    outline = {
        **xy(lon + 1j * lat),
        "name": "fire area",
        "mode": "lines",
        "line": {"color": palette.bad, "width": 1.5},
        "fill": "toself" if shape.area else "none",
        "fillcolor": translucent(palette.bad, 0.28),
        "hoverinfo": "skip",
    }
    return [outline, _dots([area], palette) | {"marker": {"opacity": 0}}]


def candidate_traces(areas: Sequence[engine.FireArea], palette: Palette) -> list[Trace]:
    """The fires of a file, to choose among."""
    return [_dots(areas, palette)] if areas else []


def picked_traces(case: engine.Case, rows: Sequence[int], palette: Palette) -> list[Trace]:
    """Numbered in the order of their loss. The numbers are staggered, so that parallel circuits each show theirs."""
    if not rows:
        return []
    spots = [geometry(case).along(row, (0.5, 0.3, 0.7)[place % 3]) for place, row in enumerate(rows)]
    numbers = {
        **xy(np.array(spots)),
        "mode": "markers+text",
        "marker": {"size": 17, "color": palette.surface, "line": {"color": palette.ink, "width": 1.5}},
        "text": [str(place) for place in range(1, len(rows) + 1)],
        "textfont": {"color": palette.ink, "size": 11},
        "customdata": [f"branch:{row}" for row in rows],
        "hovertext": [plain(case.branch_label(row)) for row in rows],
        "hoverinfo": "text",
        "name": "picked lines",
    }
    return [line_trace(case, rows, palette.ink, 3), numbers]


def fire_frame(case: engine.Case, area: engine.FireArea | None, rows: Sequence[int]) -> dict[str, list[float]]:
    """Axis ranges that show the area and the whole of its lines, or else enough of the grid to tell where it is."""
    shape, corners = geometry(case), np.reshape(area.shape().bounds if area else (), (-1, 2)) @ [1, 1j]
    return shape.frame(np.r_[corners, shape.points(rows)], 0.0 if rows else 0.25, shape.close_margin)


def _dots(areas: Sequence[engine.FireArea], palette: Palette) -> Trace:
    points: Array = np.array([complex(*each.shape().representative_point().coords[0][:2]) for each in areas])
    size = 9 if len(areas) < 100 else 6
    marker = {"size": size, "color": palette.bad, "opacity": 0.85, "line": {"color": palette.surface, "width": 1}}
    texts = [f"<b>{plain(each.name)}</b><br>{plain(each.detail)}" for each in areas]
    return {**xy(points), "mode": "markers", "marker": marker, "hovertext": texts, "hoverinfo": "text"}
