"""The plan under many drawn fires. A click on one replays it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from dash import html

from emberline import engine
from emberline.dashboard.figures.draws import draws_figure
from emberline.dashboard.ui.graphs import graph
from emberline.dashboard.ui.study_panel import Asked, Study, StudyRun, study_tab
from emberline.dashboard.ui.widgets import empty_state
from emberline.engine.records import stress as records
from emberline.engine.records.plans import Record

Found = tuple["engine.Stress", ...]  # one, unless no fire is set
_ASSUMED = "How the fires are drawn is assumed, and can be changed under Settings. Click a fire to replay it."


def work(asked: Asked) -> StudyRun[engine.Stress]:
    view = asked.view

    def run(progress: engine.Progress, publish: Callable[[Found], None]) -> Found:
        if not view.fire().outages:
            return ()
        publish((stress := view.stress(asked.batch, progress),))
        progress(1.0, "Finding the critical clearing time")
        clearing_s = engine.critical_clearing_s(view.planner(), view.plan(), scheduler=asked.scheduler)
        return (replace(stress, critical_clearing_s=clearing_s),)

    return StudyRun(view.plan_key, run)


def draw(asked: Asked, found: Found, done: bool) -> list[Any]:
    if not found:
        return [empty_state("No fire is set.")] if done else []
    (stress,) = found
    said = records.result_text(asked.view.fire(), stress)
    content = draws_figure(stress, asked.palette)
    return [
        html.P([html.B(records.survival_text(stress)), " ", said], className="finding"),
        graph("draws-graph", "Drawn fires, and which of them the plan survives", 260, content),
        html.P(_ASSUMED, className="lead-in"),
    ]


def rows(asked: Asked, found: Found) -> list[Record]:
    return records.draw_rows(asked.view.case(), found[0])


TAB = study_tab("drawn-fires", "Drawn fires", Study("stress", "Drawn fires", work, draw, rows), needs="plan")
