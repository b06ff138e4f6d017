"""What the studies' figures share: several plots in one figure, and a marked value."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

Layout = dict[str, Any]
TILE_MARGIN = {"l": 52, "r": 18, "t": 22, "b": 22, "autoexpand": False}


def axis(title: str, **more: Any) -> Layout:
    """Fixed, so that a drag over a plot whose points can be clicked does nothing unexpected."""
    return {"title": {"text": title}, "fixedrange": True, **more}


def stacked(x: Layout, ys: Sequence[Layout], gap: float = 0.06) -> Layout:
    """One x axis under several plots, top first. A trace picks its plot with `on`."""
    height = (1 + gap) / len(ys)
    layout = {"xaxis": x | {"anchor": on(len(ys) - 1)["yaxis"]}}
    for row, y in enumerate(ys):
        top = 1 - row * height
        layout[f"yaxis{row + 1 if row else ''}"] = y | {"domain": [max(top - height + gap, 0), top]}
    return layout


def on(row: int) -> dict[str, str]:
    return {"yaxis": f"y{row + 1 if row else ''}"}


@dataclass(frozen=True)
class Mark:
    """A line from top to bottom, with its name to one side of it at a `height` from 0 to 1."""

    x: float
    name: str
    colour: str
    on_left: bool
    height: float = 1.0
    dash: str = "solid"


def marked(marks: Sequence[Mark]) -> Layout:
    shapes, names = [], []
    for each in marks:
        line = {"color": each.colour, "width": 1.5, "dash": each.dash}
        shapes.append({"type": "line", "x0": each.x, "x1": each.x, "y0": 0, "y1": 1, "yref": "paper", "line": line})
        place = {"x": each.x, "y": each.height, "yref": "paper", "yanchor": "top"}
        place["xanchor"] = "right" if each.on_left else "left"
        names.append(place | {"text": each.name, "font": {"color": each.colour}, "showarrow": False, "borderpad": 3})
    return {"shapes": shapes, "annotations": names}


def dots(name: str, points: Sequence[tuple[Any, Any, Any, str]], symbol: str, size: int, colour: str) -> list[Layout]:
    """One kind of point, or no trace if there is none. Each is its x, its y, what a click hands on, and its hover."""
    columns = dict(zip(("x", "y", "customdata", "text"), map(list, zip(*points, strict=True)), strict=False))
    look = {"mode": "markers", "marker": {"symbol": symbol, "size": size, "color": colour}, "cliponaxis": False}
    return [{"name": name, **columns, **look, "hovertemplate": "%{text}<extra></extra>"}] if points else []


def percent(share: float | None) -> float | None:
    return None if share is None else 100 * share
