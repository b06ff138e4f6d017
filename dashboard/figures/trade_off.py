"""Cost against the risk that is left (figure 9), and cost over both sliders (figure 11).

A point that can be clicked has its λ* and ε as `customdata`.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import Any

from emberline import engine
from emberline.dashboard.figures.panels import Mark, axis, marked, on, percent, stacked, wrapped
from emberline.dashboard.ui.graphs import Figure, Trace, figure
from emberline.dashboard.ui.theme import Palette
from emberline.engine.records import words

Setting = tuple[float, float]
_RISK, _CONFIDENCE, _COST = "Fire risk λ*", "Confidence ε", "Added cost, $/h"
_NEAREST = {"hoverdistance": -1, "dragmode": False}


def curve_figure(points: Sequence[engine.SweepPoint], risk: float, lowest: float | None, palette: Palette) -> Figure:
    points = sorted(points, key=lambda each: each.risk)
    solved = [each for each in points if each.cost_per_h is not None]

    def line(name: str, values: list[Any], row: int, **style: Any) -> Trace:
        placed = {"x": [each.risk for each in points], "y": values, **on(row), **_pickable(points)}
        return placed | {"name": name, "mode": "lines", "line": style, "showlegend": bool(row)}

    def marks(name: str, chosen: list[engine.SweepPoint], symbol: str, colour: str) -> Trace:
        placed = {"x": [each.risk for each in chosen], "y": [each.cost_per_h or 0 for each in chosen]}
        marker = {"symbol": symbol, "color": colour, "size": 8}
        return placed | _pickable(chosen) | {"name": name, "mode": "markers", "marker": marker, "cliponaxis": False}

    traces = [
        line("Cost", [each.cost_per_h for each in points], 0, color=palette.muted, width=1.5),
        marks("In step", [each for each in solved if each.stable], "circle", palette.good),
        marks("Slips", [each for each in solved if each.stable is False], "x", palette.bad),
        marks("Not judged", [each for each in solved if each.stable is None], "circle-open", palette.muted),
        marks("No plan", [each for each in points if each.cost_per_h is None], "square-x-open", palette.warn),
        line("Static risk", [percent(each.static_risk) for each in points], 1, color=palette.cut),
        line("Transient risk", [percent(each.transient_risk) for each in points], 1, color=palette.down, dash="dash"),
    ]
    uprights = [Mark(risk, "Current setting", palette.accent, risk > 0.25, 0.63 if risk > 0.6 else 1.0)]
    if lowest is not None:
        uprights.append(Mark(lowest, f"Lowest that survives: {lowest:.2f}", palette.good, lowest > 0.5, 0.53, "dot"))
    costless = all(abs(each.cost_per_h or 0) < 1 for each in points)
    cost = axis(_COST, **({"range": [-1, 10]} if costless else {"rangemode": "tozero"}))
    axes = stacked(axis(_RISK, range=[-0.03, 1.03], dtick=0.1), [cost, axis("Risk left, %", range=[-5, 105])], gap=0.08)
    shown = [each for each in traces if any(y is not None for y in each["y"])]
    empty_axes = [{"x": [], "y": [], "showlegend": False, **on(row)} for row in range(2)]
    return figure([*shown, *empty_axes], palette, showlegend=True, **marked(uprights), **axes, **_NEAREST)


def contour_figure(points: Sequence[engine.SweepPoint], setting: Setting, palette: Palette) -> Figure:
    """All in SVG. The ε axis reaches the current setting even where that is beyond the sweep."""
    found = {(each.risk, each.confidence) for each in points}
    waiting = [each for each in product(engine.SWEEP_RISKS, engine.SWEEP_CONFIDENCES) if each not in found]
    current = {"symbol": "diamond", "size": 14, "color": palette.up, "line": {"color": palette.surface, "width": 2}}
    contours = {"showlabels": True, "labelformat": ",.3~s", "labelfont": {"size": 10}}
    field = _field(points, palette) | {"type": "contour", "contours": contours, "line": {"width": 0.5}}
    traces = [
        *([field | {"hoverinfo": "skip"}] if any(each.cost_per_h is not None for each in points) else []),
        _marks("To come", waiting, size=4, color=palette.faint) | {"hoverinfo": "skip"},
        *(_marks(name, _settings(group), **style) | _pickable(group) for name, group, style in _kinds(points, palette)),
        _marks("Current setting", [setting], **current) | {"hoverinfo": "skip"},
    ]
    confidences = (*engine.SWEEP_CONFIDENCES, setting[1])
    x = axis(_RISK, range=[-0.025, 1.025], dtick=0.1, showgrid=False, zeroline=False)
    span = [min(confidences) - 0.006, max(confidences) + 0.006]
    y = axis(_CONFIDENCE, range=span, tickvals=engine.SWEEP_CONFIDENCES, tickformat=".2f", showgrid=False)
    return figure([each for each in traces if each["x"]], palette, xaxis=x, yaxis=y, showlegend=True, **_NEAREST)


def surface_figure(points: Sequence[engine.SweepPoint], setting: Setting, palette: Palette) -> Figure:
    """It needs WebGL. The current setting is a pin through the surface, and a point with no plan lies on the floor."""
    field = _field(points, palette)
    low, high = field.pop("zmin"), field.pop("zmax")
    known = {(each.risk, each.confidence): each for each in points}
    cells = [[known.get((x, y)) for x in field["x"]] for y in field["y"]]
    field |= {"type": "surface", "cmin": low, "cmax": high, "hovertemplate": "%{text}<extra></extra>"}
    field |= {"text": [[_described(each) if each else "" for each in row] for row in cells]}
    field |= {"contours": {name: {"highlight": False} for name in "xyz"}, "lighting": {"ambient": 0.9, "diffuse": 0.3}}
    dots = [
        _marks(name, _settings(group), **style | {"size": 4, "symbol": "circle" if name == "Solved" else "diamond"})
        | _pickable(group)
        | {"type": "scatter3d", "z": [low if each.cost_per_h is None else each.cost_per_h for each in group]}
        for name, group, style in _kinds(points, palette)
        if group
    ]
    pin = _marks("Current setting", [setting] * 2, color=palette.up, size=[0, 12], opacity=1)
    pin |= {"type": "scatter3d", "z": [low, high], "mode": "lines+markers", "hoverinfo": "skip"}
    pin |= {"line": {"color": palette.up, "width": 5}}
    titles = zip("xyz", (_RISK, _CONFIDENCE, ""), strict=True)
    scene: dict[str, Any] = {f"{name}axis": {"title": {"text": text}, "showspikes": False} for name, text in titles}
    scene |= {"camera": {"eye": {"x": -1.25, "y": -1.6, "z": 0.65}, "center": {"z": -0.2}}, "aspectmode": "manual"}
    scene |= {"aspectratio": {"x": 1.1, "y": 1, "z": 0.75}}
    margin = {"l": 0, "r": 0, "t": 28, "b": 0}
    return figure([field, *dots, pin], palette, scene=scene, margin=margin, showlegend=True, uirevision="surface")


def _field(points: Sequence[engine.SweepPoint], palette: Palette) -> Trace:
    cost = {(each.risk, each.confidence): each.cost_per_h for each in points if each.cost_per_h is not None}
    low = min([0.0, *cost.values()])
    return {
        "x": engine.SWEEP_RISKS,
        "y": engine.SWEEP_CONFIDENCES,
        "z": [[cost.get((x, y)) for x in engine.SWEEP_RISKS] for y in engine.SWEEP_CONFIDENCES],
        "zmin": low,
        "zmax": max([low + 10, *cost.values()]),
        "connectgaps": False,
        "colorscale": [[step / (len(palette.heat) - 1), colour] for step, colour in enumerate(palette.heat)],
        "colorbar": {"title": {"text": _COST, "side": "right"}, "thickness": 10, "outlinewidth": 0, "xpad": 4},
        "showlegend": False,
    }


def _kinds(
    points: Sequence[engine.SweepPoint], palette: Palette
) -> list[tuple[str, list[engine.SweepPoint], dict[str, Any]]]:
    solved, failed = ([each for each in points if (each.cost_per_h is None) == gap] for gap in (False, True))
    dot = {"size": 6, "color": palette.surface, "line": {"color": palette.ink, "width": 1}}
    return [("Solved", solved, dot), ("No plan", failed, {"symbol": "x", "size": 9, "color": palette.bad})]


def _settings(points: Sequence[engine.SweepPoint]) -> list[Setting]:
    return [(each.risk, each.confidence) for each in points]


def _marks(name: str, settings: Sequence[Setting], **marker: Any) -> Trace:
    places = {"x": [risk for risk, _ in settings], "y": [confidence for _, confidence in settings]}
    return {**places, "name": name, "mode": "markers", "marker": marker}


def _pickable(points: Sequence[engine.SweepPoint]) -> Trace:
    texts = [_described(each) for each in points]
    return {"customdata": _settings(points), "text": texts, "hovertemplate": "%{text}<extra></extra>"}


def _described(point: engine.SweepPoint) -> str:
    lines = [f"<b>λ* {point.risk:.2f}, ε {point.confidence:.2f}</b>"]
    if point.cost_per_h is not None:
        left = {"static": point.static_risk, "transient": point.transient_risk}
        lines += [
            f"{words.whole(point.cost_per_h)} $/h, {words.whole(point.moved_mw or 0)} MW moved",
            f"{words.whole(point.shed_mw or 0)} MW shed, reliability {point.reliability:.1%}",
            "Risk left: " + ", ".join(f"{kind} {share:.0%}" for kind, share in left.items() if share is not None),
        ]
    if point.stable is not None:
        verdict = "Stays in step" if point.stable else "Loses synchronism"
        lines.append(f"{verdict}, {words.count(point.overloads or 0, 'branch', 'branches')} overloaded")
    return "<br>".join([*lines, *([wrapped(point.failure)] if point.failure else [])])
