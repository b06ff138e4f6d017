"""What the map's layers are drawn with."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from emberline import engine
from emberline.dashboard.figures.geometry import Array, xy
from emberline.dashboard.figures.grid_map import line_trace
from emberline.dashboard.ui.graphs import Trace


def halo(case: engine.Case, rows: Sequence[int], colour: str, width: float) -> Trace:
    """Drawn under the lines, whose own colour stays readable."""
    return line_trace(case, rows, colour, width) | {"meta": "under"}


def label(point: complex, name: str, detail: str, colour: str) -> Trace:
    """Plotly draws nothing of it. `assets/map-labels.js` writes it above the lines, where it overlaps no other."""
    said = {"lon": point.real, "lat": point.imag, "name": name, "detail": detail, "colour": colour}
    return {"visible": False, "meta": {"label": said}}


def markers(
    points: Array,
    keys: list[str],
    texts: list[str],
    symbol: str,
    size: Any,
    colour: str,
    edge: str,
    edge_width: float = 1,
) -> Trace:
    marker = {
        "symbol": symbol,
        "size": size,
        "color": colour,
        "opacity": 1,
        "line": {"color": edge, "width": edge_width},
    }
    return {
        **xy(points),
        "mode": "markers",
        "marker": marker,
        "customdata": keys,
        "hovertext": texts,
        "hoverinfo": "text",
    }
