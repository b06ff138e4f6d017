"""This plan against two simpler ones, once the fire has struck each."""

from __future__ import annotations

from functools import partial
from typing import Any

from dash import html

from emberline import engine
from emberline.dashboard.figures.comparisons import methods_figure
from emberline.dashboard.ui.components import Heading, table
from emberline.dashboard.ui.graphs import graph
from emberline.dashboard.ui.study_panel import Asked, Study, StudyRun, fire_note, on_assessment
from emberline.dashboard.ui.widgets import folded, note
from emberline.engine.records import studies as records

_MEANS = (
    Heading("name", "Mean"),
    Heading("plan_cost_per_h", "Plan, $/h", 0, help="Paid whether or not the fire strikes"),
    Heading("generation_cost_per_h", "Generation, $/h", 0, help="After the fire, against the schedule"),
    Heading("shed_cost_per_h", "Shed, $/h", 0),
    Heading("lost_mw", "Tripped, MW", 0, help="Generation tripped, cut off or rejected"),
)
_MODEL = (
    "The fire strikes each method's plan in scenarios drawn by their weights. Machines that slip and inverter plants "
    "beyond their envelope trip. The cheapest correction within 10 minutes of ramping then brings every branch of the "
    "damaged grid back within its rating, shedding load where it must. Costs are for that state, against the schedule. "
    "Each group of bars has its own scale. No line relay splits the grid in a cascade, so its cost is a rough figure."
)


def _sliders(asked: Asked) -> tuple[float, float]:
    whatif = asked.view.whatif
    return whatif.risk if asked.option == "slider" else 1.0, whatif.confidence


def work(asked: Asked) -> StudyRun[engine.MethodOutcome]:
    risk, confidence = sliders = _sliders(asked)
    start = partial(engine.compare_methods, risk=risk, confidence=confidence, scheduler=asked.scheduler)
    return on_assessment(asked.view, sliders, start, engine.METHOD_SAMPLE * len(engine.METHODS), "replays")


def draw(asked: Asked, outcomes: tuple[engine.MethodOutcome, ...], done: bool) -> list[Any]:
    rows, (risk, confidence) = records.method_rows(outcomes), _sliders(asked)
    means = [row | {"name": f"{row['method']}: {engine.METHODS[row['method']]}"} for row in rows[: len(engine.METHODS)]]
    finding = records.methods_finding(outcomes) if done else "The means are of the scenarios done so far."
    content = methods_figure(records.shown_method_rows(rows), asked.palette)
    label = "Generation and load shed cost of each method"
    return [
        html.P(f"Plans at λ* = {risk:.2f} and ε = {confidence:.2f}. {finding}", className="finding"),
        graph("methods-graph", label, "calc(var(--study-height) - 110px)", content),
        table("Mean over the sample", _MEANS, means),
        *(note(each, "warn") for each in records.slip_warnings(outcomes)),
        fire_note(asked.view),
        None if asked.view.case().dynamics else note("The case has no dynamic data, so nothing trips and M2 is M3."),
        *(note(f"{row['method']}: {row['failure']}", "warn") for row in means if row["failure"]),
        folded("The model", html.P(_MODEL, className="lead-in")),
    ]


STUDY = Study(
    "methods",
    "Methods",
    work,
    draw,
    lambda _, outcomes: records.method_rows(outcomes),
    {"certain": "λ* = 1", "slider": "Slider's λ*"},
)
