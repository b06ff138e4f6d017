"""Tables that a plan and a day-ahead result both have."""

from __future__ import annotations

import numpy as np
from dash import html

from emberline import engine
from emberline.dashboard.ui.components import Heading, table
from emberline.dashboard.ui.widgets import section

MOVES = (Heading("name", "Bus"), Heading("move", "Move"))
_SHED = (Heading("name", "Bus"), Heading("shed", "Shed, MW", 1, bar=True), Heading("load", "Of, MW", 0))


def load_shed_section(title: str, case: engine.Case, by_load_mw: np.ndarray) -> list[html.Section]:
    load_mw, shed_mw = (case.per_bus(case.loads.bus, each) for each in (case.load_mw, by_load_mw))
    rows = [
        {"key": f"bus:{bus}", "tone": "bad", "name": case.bus_label(bus), "shed": shed_mw[bus], "load": load_mw[bus]}
        for bus in np.argsort(-shed_mw)[: np.count_nonzero(shed_mw)]
    ]
    return [section(title, table(title, _SHED, rows, first=5))] if rows else []
