"""How many scenarios a plan needs."""

from __future__ import annotations

from functools import partial
from typing import Any

from dash import html

from emberline import engine
from emberline.dashboard.figures.comparisons import counts_figure
from emberline.dashboard.figures.panels import percent
from emberline.dashboard.ui.components import Heading, table
from emberline.dashboard.ui.graphs import graph
from emberline.dashboard.ui.study_panel import Asked, Study, StudyRun, failures_note, fire_note, on_assessment
from emberline.dashboard.ui.widgets import folded
from emberline.engine.records import studies as records

_SHARES = (
    Heading("cost_error", "Cost error, %", 1, signed=True),
    Heading("redispatch_error", "Order error, %", 1),
    Heading("reliability", "Reliability, %", 1),
)
_COLUMNS = (Heading("name", "Scenarios"), Heading("cost_per_h", "Cost, $/h", 0), Heading("solve_s", "Solve, s", 2))
_READING = (
    "The error is how far the orders are from those for the largest count; where units cost about the same, they can "
    "differ much while the cost does not. The reliability is on fresh samples, with its 95% interval. Times are "
    "processor time, without drawing the scenarios."
)


def work(asked: Asked) -> StudyRun[engine.CountPoint]:
    whatif = asked.view.whatif
    start = partial(engine.scenario_counts, risk=whatif.risk, confidence=whatif.confidence, scheduler=asked.scheduler)
    expected = len(engine.SCENARIO_COUNTS) * (1 + whatif.settings.tighten)
    return on_assessment(asked.view, (whatif.risk, whatif.confidence), start, expected, "plans")


def draw(asked: Asked, points: tuple[engine.CountPoint, ...], done: bool) -> list[Any]:
    whatif, rows = asked.view.whatif, records.count_rows(points)
    listed: list[dict[str, Any]] = [
        row
        | {"name": f"{row['scenarios']:,}{', tightened' * row['tightened']}"}
        | {each.field: percent(row[each.field]) for each in _SHARES}
        for row in rows
    ]
    finding = records.counts_finding(points, whatif.confidence) if done else "The largest count is solved first."
    content, label = counts_figure(rows, whatif.confidence, asked.palette), "Time, error and reliability by count"
    return [
        html.P(f"At λ* = {whatif.risk:.2f} and ε = {whatif.confidence:.2f}. {finding}", className="finding"),
        graph("counts-graph", label, "var(--study-height)", content),
        fire_note(asked.view),
        failures_note({f"{row['name']} scenarios": row["failure"] for row in listed}),
        html.P(_READING, className="lead-in"),
        folded("As a table", table("Scenario counts", _COLUMNS + _SHARES, listed, first=len(listed))),
    ]


STUDY = Study("counts", "Scenario count", work, draw, lambda _, points: records.count_rows(points))
