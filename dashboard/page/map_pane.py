"""The map with its controls and legend. The browser stacks its layers, so each is sent only when it changes."""

from __future__ import annotations

from typing import Any

import numpy as np
from dash import ALL, Input, Output, State, callback, dcc, html, no_update

from emberline import engine
from emberline.dashboard.figures import grid_map
from emberline.dashboard.figures.geometry import geometry, xy
from emberline.dashboard.figures.plan_map import fire_layer
from emberline.dashboard.page import playback
from emberline.dashboard.state.view import View
from emberline.dashboard.ui.components import slider
from emberline.dashboard.ui.graphs import graph
from emberline.dashboard.ui.theme import Palette
from emberline.dashboard.ui.widgets import aria, button, choice, icon
from emberline.dashboard.ui.wiring import (
    SELECTED,
    Signal,
    in_browser,
    layer_id,
    map_layer,
    palette_of,
    view_of,
)
from emberline.engine.inputs.whatif import GRID
from emberline.engine.records import words

_COLOURINGS = {"fire": "Fire index", "before": "Loading", "after": "After the fire"}
_SYMBOLS = (
    ("approximate", "Approximate route"),
    ("burnt", "Burnt line"),
    ("cut", "Cut-set"),
    ("raise", "Raise"),
    ("lower", "Lower"),
    ("shed", "Shed"),
    ("armed", "Armed"),
    ("slip", "Slips"),
    ("violates", "Inverter trips"),
    ("beyond", "Fails a check"),
)


def layout(panels: list[Any]) -> html.Section:
    head = html.Div(
        [choice("colouring", "Colour lines by", _COLOURINGS), html.Div(id="date-control")], className="map-head"
    )
    zoom = [
        button("map-in", "Zoom in. Arrow keys then pan.", "plus-lg", kind="icon"),
        button("map-out", "Zoom out", "dash-lg", kind="icon"),
        button("map-fire", "Zoom to the fire", "crosshair", kind="icon"),
        button("map-all", "Show the whole grid", "fullscreen", kind="icon"),
    ]
    stage = [
        html.Canvas(id="map-base"),
        graph(
            "map",
            "Map of the grid",
            "100%",
            scrollZoom=True,
            displayModeBar=False,
            doubleClick=False,
        ),
        *playback.layout(),
        html.Div(id="map-ruler"),
        html.Div(zoom, className="map-zoom"),
        html.Div(id="map-selection", role="status"),
        *panels,
    ]
    symbols = html.Div([html.Span(label, className=f"key {name}") for name, label in _SYMBOLS], className="keys")
    stores = [
        dcc.Store(id=name)
        for name in ("map-request", "map-ground", "map-ground-key", "map-grid", "map-view", "map-window")
    ]
    parts = [
        head,
        html.Div(stage, className="map-stage"),
        html.Div([html.Div(id="map-scale"), symbols], className="legend"),
    ]
    return html.Section(
        [*stores, map_layer("plan"), map_layer("failures"), *parts], className="card-like map", **aria(label="Map")
    )


@callback(
    Output("map-ground", "data"),
    Output("map-ground-key", "data"),
    Output("map-grid", "data"),
    Output("map-scale", "children"),
    Output("date-control", "children"),
    Output("context", "children"),
    Output("risk-hint", "children"),
    Input("map-request", "data"),
    State("map-ground-key", "data"),
    prevent_initial_call=True,
)
def draw_grid(request: Signal, drawn: dict[str, Any] | None) -> tuple[Any, ...]:
    view, palette = view_of(request), palette_of(request)
    case, corridor, shape = view.case(), view.corridor(), geometry(view.case())
    shading = _shading(view, request["colouring"])
    grid = {
        "traces": grid_map.grid_layer(case, shading, palette)
        + (fire_layer(case, view.fire(), palette) if corridor else []),
        "fire": shape.frame(shape.points(corridor), 5.5 * shape.close_margin, shape.close_margin) if corridor else None,
        "dates": case.risk.dates if case.risk else [],
        "day": view.day(),
    }
    key = {"grid": view.whatif.up_to(GRID).query, "theme": request["theme"]}
    ground = no_update if key == drawn else _ground(view, palette)
    dates = _date_control(view) if key != drawn else no_update
    return ground, key, grid, _scale(case, shading, palette), dates, _context(view), _risk_hint(view)


def _shading(view: View, colouring: str) -> grid_map.Shading:
    case = view.case()
    if colouring == "before":
        return grid_map.loading_shading(case, view.plan().flow_mw, "Loading with the plan")
    if colouring == "after":
        return grid_map.settled_shading(case, view.verdict())
    return grid_map.fire_shading(case, view.day())


def _ground(view: View, palette: Palette) -> dict[str, Any]:
    """With the frame go the places and names that the browser needs to pick and mark things by itself."""
    case, shape = view.case(), geometry(view.case())
    return {
        **grid_map.map_frame(case, palette, outlined=False),
        "bus": xy(shape.bus),
        "path": xy(np.concatenate(shape.paths)),
        "pathStart": np.cumsum([0, *map(len, shape.paths)]).tolist(),
        "real": not case.schematic,
        "unitBus": case.units.bus.tolist(),
        "names": {
            "bus": [case.bus_label(row) for row in range(len(case.buses))],
            "unit": [case.unit_label(row) for row in range(len(case.units))],
            "branch": [case.branch_label(row) for row in range(len(case.branches))],
        },
    }


def _scale(case: engine.Case, shading: grid_map.Shading, palette: Palette) -> list[Any]:
    steps = [
        html.Span(text, className="step", style={"borderColor": colour})
        for colour, text in grid_map.legend_steps(shading, palette)
    ]
    missing = ~np.isfinite(shading.values) & geometry(case).has_length
    source = case.risk.source if case.risk and shading.flow_mw is None else None
    title = html.B(shading.title + (f", {shading.unit}" if shading.unit else ""), title=source)
    steps += [html.Span(shading.missing, className="step missing")] if missing.any() else []
    return [title, *steps, html.B("Schematic layout", style={"marginLeft": 12}) if case.schematic else None]


def _date_control(view: View) -> Any:
    risk = view.case().risk
    if risk is None or len(risk.dates) < 2:
        return None
    return slider(
        "date", "Date", 0, len(risk.dates) - 1, 1, view.day() or 0, names=[words.day(each) for each in risk.dates]
    )


def _context(view: View) -> list[html.Span]:
    case, day, corridor = view.case(), view.day(), view.corridor()
    kinds = [
        words.count(len(case.buses), "bus", "buses"),
        *["schematic"] * case.schematic,
        *["static only"] * (not case.dynamics),
    ]
    unknown = view.whatif.lines or view.whatif.fire.lower() not in ("", "none")
    area = view.area_to_draw()
    facts = [
        ("diagram-3", case.name, ", ".join(kinds)),
        ("fire", view.fire().name, words.count(len(corridor), "line"))
        if corridor
        else ("fire", "No such fire" if unknown else area.name if area else "No fire", ""),
        ("calendar3", words.day(case.risk.dates[day]) if case.risk and day is not None else "No fire index", ""),
    ]
    return [html.Span([icon(symbol), html.B(name, title=name), html.Small(detail)]) for symbol, name, detail in facts]


def _risk_hint(view: View) -> Any:
    case, day, corridor = view.case(), view.day(), view.corridor()
    if case.risk is None or day is None or not corridor:
        return None
    if (suggested := engine.suggested_risk(case, corridor, day)) is None:
        return html.P("The corridor has no fire index for this day.", className="hint")
    index = engine.corridor_index(case, corridor)[day]
    use = html.Button(f"λ* = {suggested:.2f}", className="link", type="button", value=str(suggested), name="use-risk")
    said = (
        f"The corridor's fire index is {index:.3g} of {case.risk.full_scale:.3g} on this day. As a rule of thumb, set "
    )
    return html.P([said, use, "."], className="hint")


_later: dict[str, Any] = {"prevent_initial_call": True}
in_browser("colourMap", Input("colouring", "value"), **_later)
in_browser(
    "drawMap",
    Output("map", "figure"),
    *(Input(name, "data") for name in ("map-ground", "map-grid", layer_id(ALL), SELECTED, "map-view", "map-window")),
    **_later,
)
in_browser("pickDate", Input("date", "value"), **_later)
