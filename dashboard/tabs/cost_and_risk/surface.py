"""The cost over both sliders. It does not depend on where they stand, so moving one only moves the mark."""

from __future__ import annotations

from functools import partial
from typing import Any

from dash import Input, html

from emberline import engine
from emberline.dashboard.figures.trade_off import contour_figure, surface_figure
from emberline.dashboard.ui.components import Heading, table
from emberline.dashboard.ui.graphs import graph
from emberline.dashboard.ui.study_panel import Asked, Study, StudyRun, failures_note, fire_note, on_assessment
from emberline.dashboard.ui.widgets import folded, note
from emberline.dashboard.ui.wiring import in_browser
from emberline.engine.records import studies as records
from emberline.engine.records import words


def work(asked: Asked) -> StudyRun[engine.SweepPoint]:
    start = partial(engine.sweep, scheduler=asked.scheduler)
    return on_assessment(asked.view, None, start, len(engine.SWEEP_RISKS) * len(engine.SWEEP_CONFIDENCES), "plans")


def draw(asked: Asked, points: tuple[engine.SweepPoint, ...], done: bool) -> list[Any]:
    whatif, solid = asked.view.whatif, asked.option == "3d" and asked.webgl
    content = (surface_figure if solid else contour_figure)(points, (whatif.risk, whatif.confidence), asked.palette)
    rows = records.sweep_rows(points)
    grid = records.cost_grid(rows)
    columns = [Heading(key, key, 2 if key == "λ*" else 0) for key in dict.fromkeys(key for row in grid for key in row)]
    costs = [each.cost_per_h for each in points if each.cost_per_h is not None]
    span = f", from {words.whole(min(costs))} to {words.whole(max(costs))} $/h" if done and len(set(costs)) > 1 else ""
    said = f"{words.count(len(costs), 'plan')} solved{span}. Click one to move the sliders there."
    name = "surface-3d" if solid else "surface-contour"
    return [
        html.P(said + " Drag to turn." * solid, className="finding"),
        graph(name, "Cost over λ* and ε", "var(--study-height)", content, displayModeBar=False, scrollZoom=False),
        note("This browser has no WebGL, so the contours stand in for the 3D surface.")
        if asked.option == "3d" and not solid
        else None,
        fire_note(asked.view),
        failures_note({f"λ* {row['risk']:.2f}, ε {row['confidence']:.2f}": row["failure"] for row in rows}),
        folded("As a table", table("Added cost, $/h", columns, grid)),
    ]


STUDY = Study(
    "surface",
    "The hedge's cost surface",
    work,
    draw,
    lambda _, points: records.sweep_rows(points),
    {"contour": "Contours", "3d": "3D"},
)
in_browser("pickSetting", Input("surface-contour", "clickData"), prevent_initial_call=True)
