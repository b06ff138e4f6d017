"""The paper's tables beside our figures."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from dash import html

from emberline import engine
from emberline.dashboard.ui.components import Heading, table
from emberline.dashboard.ui.study_panel import Asked, Study, StudyRun
from emberline.dashboard.ui.widgets import section
from emberline.engine.records import studies as records

_COLUMNS = (Heading("quantity", "Quantity"), Heading("paper", "Paper"), Heading("ours", "Emberline"))
_TITLES = {
    "I": "Table I: the fire with no action",
    "II": "Table II: the day ahead",
    "III": "Table III: real time, at λ* = 0.3 / 0.5 / 0.9 and ε = 0.95",
}
_LEAD = (
    "Sahoo and Pal (arXiv:2604.02575) beside ours, for the bundled case and the Path 26 fire, whatever is on the map. "
    "Their costs, ratings and fault timings are unpublished, so expect the same pattern but not the same digits."
)


def work(asked: Asked) -> StudyRun[engine.PaperRow]:
    settings = asked.view.whatif.settings
    return StudyRun(settings, lambda progress, _: engine.paper_comparison(settings, progress=progress))


def draw(_: Asked, rows: tuple[engine.PaperRow, ...], done: bool) -> list[Any]:
    listed = records.paper_rows(rows)
    tables = [
        section(title, table(title, _COLUMNS, [row for row in listed if row["table"] == number]))
        for number, title in (_TITLES.items() if done else ())
    ]
    return [html.P(_LEAD, className="finding"), *tables]


STUDY = Study("paper", "The paper", work, draw, lambda _, rows: [asdict(row) for row in rows])
