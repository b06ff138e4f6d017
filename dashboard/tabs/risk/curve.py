"""Cost against the static and transient risk that is left, with every plan replayed."""

from __future__ import annotations

from functools import partial
from typing import Any

from dash import html

from emberline import engine
from emberline.dashboard.figures.panels import percent
from emberline.dashboard.figures.tiles import picture
from emberline.dashboard.figures.trade_off import curve_figure, risk_left_figure
from emberline.dashboard.ui.components import Heading, table
from emberline.dashboard.ui.graphs import graph
from emberline.dashboard.ui.study_panel import Asked, Study, StudyRun, failures_note, fire_note, on_assessment
from emberline.engine.records import findings
from emberline.engine.records import studies as records

_COLUMNS = (
    Heading("risk", "λ*", 2),
    Heading("cost_per_h", "Cost, $/h", 0),
    Heading("static", "Static risk, %", 0),
    Heading("transient", "Transient risk, %", 0),
    Heading("overloads", "Overloads", 0, help="Branches that the fire overloads"),
    Heading("grid", "In simulation"),
)
_READING = (
    "The risk left is the share of a margin that the plan does not relieve: static for cut-sets and islands, "
    "transient for the critical machines and the corridor limit. Click a point to move λ* there."
)


def work(asked: Asked) -> StudyRun[engine.SweepPoint]:
    confidence = asked.view.whatif.confidence
    start = partial(engine.risk_curve, confidence=confidence, scheduler=asked.scheduler)
    return on_assessment(asked.view, confidence, start, engine.RISK_CURVE_POINTS, "replays")


def draw(asked: Asked, points: tuple[engine.SweepPoint, ...], done: bool) -> list[Any]:
    view = asked.view
    finding = records.survival_finding(view.case(), points) if done else "Each plan is solved, then struck by the fire."
    rows: list[dict[str, Any]] = [
        row
        | {"static": percent(row["static_risk"]), "transient": percent(row["transient_risk"])}
        | {"grid": row["failure"] or records.stability_word(row)}
        for row in records.risk_rows(points)
    ]
    return [
        html.P(f"At ε = {view.whatif.confidence:.2f}. {finding}", className="finding"),
        graph("risk-left", "The risk that is left, over λ*", 150, risk_left_figure(points, asked.palette)),
        fire_note(view),
        failures_note({f"λ* {row['risk']:.2f}": row["failure"] for row in rows}),
        html.P(_READING, className="lead-in"),
        table("Cost and risk", _COLUMNS, rows, first=len(rows)),
    ]


def tile(asked: Asked, points: tuple[engine.SweepPoint, ...], done: bool) -> dict[str, Any]:
    finding = findings.curve(asked.view.case(), points) if done else findings.Finding("")
    return picture(finding, curve_figure(points, asked.palette))


STUDY = Study(
    "curve",
    "The hedge's cost and risk",
    work,
    draw,
    lambda _, points: records.risk_rows(points),
    picture=tile,
    ignores=("risk",),
)
