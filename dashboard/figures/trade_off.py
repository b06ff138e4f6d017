"""Cost against the risk that is left (figure 9), and cost over both sliders (figure 11).

A point that can be clicked has its λ* and ε as `customdata`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from emberline import engine
from emberline.dashboard.figures.panels import TILE_MARGIN, dots, percent
from emberline.dashboard.ui.graphs import Figure, Trace, figure, wrapped
from emberline.dashboard.ui.theme import Palette
from emberline.engine import words

Setting = tuple[float, float]
_RISK, _CONFIDENCE, _COST = "Fire risk λ*", "Confidence ε", "Added cost, $/h"
_TILE = {"hoverdistance": -1, "dragmode": False, "margin": TILE_MARGIN}
_FIXED = {"fixedrange": True, "automargin": False, "zeroline": False}
_RISK_AXIS = _FIXED | {"range": [-0.03, 1.03], "dtick": 0.2, "tickprefix": "λ* ", "showtickprefix": "first"}


def curve_figure(points: Sequence[engine.SweepPoint], palette: Palette) -> Figure:
    """The browser marks the slider's λ* on it."""
    points = sorted(points, key=lambda each: each.risk)
    styles = {
        "Slips": ("x", palette.bad),
        "In step": ("circle-open", palette.warn),
        "Secure as set": ("circle", palette.good),
        "Not secure": ("square-open", palette.muted),
        "No plan": ("line-ns-open", palette.muted),
    }
    line = {"x": [each.risk for each in points], "y": [each.cost_per_h for each in points], "mode": "lines"}
    traces = [line | {"line": {"color": palette.faint, "width": 1.5}, "showlegend": False, "hoverinfo": "skip"}]
    for name, (symbol, colour) in styles.items():
        own = [each for each in points if _fate(each) == name]
        marks = [(each.risk, each.cost_per_h or 0, (each.risk, each.confidence), _described(each)) for each in own]
        traces += dots(name, marks, symbol, 6, colour)
    top = 1.08 * max([10, *(each.cost_per_h or 0 for each in points)])
    low = min([0, *(each.cost_per_h or 0 for each in points)]) - 0.05 * top
    yaxis = _FIXED | {"range": [low, top], "tickformat": "$~s"}
    return figure(traces, palette, xaxis=_RISK_AXIS, yaxis=yaxis, showlegend=True, meta={"cursor": "risk"}, **_TILE)


def _fate(point: engine.SweepPoint) -> str:
    if point.cost_per_h is None or point.secure:
        return "Secure as set" if point.secure else "No plan"
    return {True: "In step", False: "Slips", None: "Not secure"}[point.stable]


def risk_left_figure(points: Sequence[engine.SweepPoint], palette: Palette) -> Figure:
    points = sorted(points, key=lambda each: each.risk)
    styles = {"static_risk": {"color": palette.cut}, "transient_risk": {"color": palette.down, "dash": "dash"}}
    traces = [
        {"x": [each.risk for each in points], "y": shares, "mode": "lines", "line": line}
        | {"name": field.replace("_", " ").capitalize(), **_pickable(points)}
        for field, line in styles.items()
        if set(shares := [percent(getattr(each, field)) for each in points]) - {None}
    ]
    yaxis = _FIXED | {"range": [-5, 105], "ticksuffix": "%"}
    return figure(traces, palette, xaxis=_RISK_AXIS, yaxis=yaxis, showlegend=True, **_TILE)


def contour_figure(points: Sequence[engine.SweepPoint], palette: Palette) -> Figure:
    """All in SVG. Each dot is a plan that was solved, and the browser marks where the sliders stand."""
    field = _field(points, palette) | {"type": "contour", "line": {"width": 0}, "ncontours": 11}
    named = [each for each in points if each.confidence == 0.85 and round(10 * each.risk) % 2 and each.cost_per_h]
    costs = _marks("Costs", _settings(named)) | {"mode": "text", "textposition": "top center", "hoverinfo": "skip"}
    costs |= {"text": [each.cost_per_h for each in named], "texttemplate": "%{text:$.3~s}"}
    traces = [
        *([field | {"hoverinfo": "skip", "showscale": False}] if any(each.cost_per_h for each in points) else []),
        *(_marks(name, _settings(group), **style) | _pickable(group) for name, group, style in _kinds(points, palette)),
        costs,
    ]
    ticks = (0.8, 0.85, 0.9, 0.95)
    yaxis = _FIXED | {"range": [0.792, 0.998], "tickvals": ticks, "ticktext": [f"ε {each:.2f}" for each in ticks]}
    axes = {"xaxis": _RISK_AXIS | {"showgrid": False}, "yaxis": yaxis | {"showgrid": False}}
    layout = _TILE | {"margin": TILE_MARGIN | {"t": 4}, "showlegend": False, "meta": {"cursor": "both"}}
    return figure([each for each in traces if each["x"]], palette, **axes, **layout)


def surface_figure(points: Sequence[engine.SweepPoint], setting: Setting, palette: Palette) -> Figure:
    """It needs WebGL. The current setting is a pin through the surface, and a point with no plan lies on the floor."""
    field = _field(points, palette)
    low, high = field.pop("zmin"), field.pop("zmax")
    hover = "<b>λ* %{x:.2f}, ε %{y:.2f}</b><br>%{z:,.0f} $/h<extra></extra>"  # Plotly would read `text` transposed
    field |= {"type": "surface", "cmin": low, "cmax": high, "hovertemplate": hover}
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
        "colorscale": [[0, palette.town], [0.5, palette.heat[2]], [1, palette.heat[3]]],
        "colorbar": {"title": {"text": _COST, "side": "right"}, "thickness": 10, "outlinewidth": 0, "xpad": 4},
        "showlegend": False,
    }


def _kinds(
    points: Sequence[engine.SweepPoint], palette: Palette
) -> list[tuple[str, list[engine.SweepPoint], dict[str, Any]]]:
    solved, failed = ([each for each in points if (each.cost_per_h is None) == gap] for gap in (False, True))
    dot = {"size": 3.5, "color": palette.surface, "line": {"color": palette.ink, "width": 0.5}}
    return [("Solved", solved, dot), ("No plan", failed, {"symbol": "x", "size": 6, "color": palette.bad})]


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
        lines.append(f"{verdict}, {words.counted(point.overloads or 0, 'branch')} overloaded")
    return "<br>".join([*lines, *([wrapped(point.failure)] if point.failure else [])])
