"""The cost over both sliders. It does not depend on where they stand, so moving one only moves the mark."""

from __future__ import annotations

from functools import partial
from typing import Any

from dash import html

from emberline import engine
from emberline.dashboard.figures.tiles import picture
from emberline.dashboard.figures.trade_off import contour_figure, surface_figure
from emberline.dashboard.ui.components import Heading, table
from emberline.dashboard.ui.graphs import graph
from emberline.dashboard.ui.study_panel import Asked, Study, StudyRun, failures_note, fire_note, on_assessment
from emberline.dashboard.ui.widgets import note
from emberline.engine.records import findings
from emberline.engine.records import studies as records


def work(asked: Asked) -> StudyRun[engine.SweepPoint]:
    start = partial(engine.sweep, scheduler=asked.scheduler)
    return on_assessment(asked.view, None, start, len(engine.SWEEP_RISKS) * len(engine.SWEEP_CONFIDENCES), "plans")


def draw(asked: Asked, points: tuple[engine.SweepPoint, ...], done: bool) -> list[Any]:
    whatif, solid = asked.view.whatif, asked.option == "3d" and asked.webgl
    rows = records.sweep_rows(points)
    grid = records.cost_grid(rows)
    columns = [Heading(key, key, 2 if key == "λ*" else 0) for key in dict.fromkeys(key for row in grid for key in row)]
    said = "Each dot is a plan that was solved, and a click moves the sliders to it. The shading only joins the dots."
    setting = whatif.risk, whatif.confidence
    return [
        graph("surface-3d", "Cost over λ* and ε", "var(--study-height)", surface_figure(points, setting, asked.palette))
        if solid
        else None,
        html.P(said + " Drag to turn." * solid, className="lead-in"),
        note("This browser has no WebGL, so the contours stand in for the 3-D surface.")
        if asked.option == "3d" and not solid
        else None,
        fire_note(asked.view),
        failures_note({f"λ* {row['risk']:.2f}, ε {row['confidence']:.2f}": row["failure"] for row in rows}),
        table("Added cost, $/h", columns, grid),
    ]


STUDY = Study(
    "surface",
    "The hedge's cost surface",
    work,
    draw,
    lambda _, points: records.sweep_rows(points),
    {"contour": "Contours", "3d": "3-D"},
    picture=lambda asked, points, _: picture(findings.surface(points), contour_figure(points, asked.palette)),
    ignores=("risk", "confidence"),
)
