"""The expected cost of each response, and what would change the choice."""

from __future__ import annotations

from typing import Any

from dash import Output, html

from emberline.dashboard.figures.expected_cost import expected_cost_figure
from emberline.dashboard.state.advice import so_far
from emberline.dashboard.ui.components import Heading, table
from emberline.dashboard.ui.graphs import graph
from emberline.dashboard.ui.widgets import empty_state, note, section
from emberline.dashboard.ui.wiring import Signal, Tab, batch_work, callback, palette_of, tab_input, view_of
from emberline.engine.records import advice as records

_PARTS = (
    Heading("response", "Response"),
    Heading("load", "Load lost", 0),
    Heading("replacement", "Tripped units", 0, help="The energy that replaces them until they are back"),
    Heading("slipped", "Slipped machines", 0, help="The same, for machines that slipped a pole"),
    Heading("correction", "Overloads", 0, help="The redispatch that corrects them"),
    Heading("total", "In all", 0, help="The mean over the drawn fires"),
)
_ASSUMED = "Every price and duration is assumed, and can be changed under Settings."
_WAITING = "The expected costs appear here once all five responses are solved."


TAB = Tab("expected", "Expected cost", lambda: html.Div(empty_state(_WAITING), id="expected"), needs="advice")


@callback(Output("expected", "children"), tab_input("expected"))
def draw(signal: Signal) -> Any:
    view = view_of(signal)
    if (advice := (known := so_far(view, batch_work())).advice) is None:
        return empty_state(_WAITING)
    hours = view.whatif.settings.hours
    parts = [
        {"response": records.TITLES[each.name], "replacement": cost.nuclear + cost.coal + cost.gas + cost.other}
        | cost._asdict()
        | {"total": sum(cost)}
        for each in advice.responses
        if (cost := each.strike) is not None
    ]
    formula = f"{hours:g} h of the standing cost, plus λ* times a strike. {_ASSUMED}"
    content = expected_cost_figure(advice, hours, palette_of(signal))
    return [
        html.P(formula, className="lead-in"),
        note(known.doubt, "warn") if known.doubt else None,
        html.P(f"{records.changes_text(advice)} {records.switch_text(advice)}", className="lead-in"),
        graph("expected-graph", "The expected cost of each response over λ*", 200, content),
        section("What a strike costs, in $", table("The parts of a strike's cost", _PARTS, parts)),
    ]
