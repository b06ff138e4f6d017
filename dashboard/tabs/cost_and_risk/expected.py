"""The expected cost of each response, and what would change the choice."""

from __future__ import annotations

from typing import Any

from dash import Input, Output, callback, html

from emberline.dashboard.figures.expected_cost import expected_cost_figure
from emberline.dashboard.state.advice import so_far
from emberline.dashboard.ui.components import Heading, table
from emberline.dashboard.ui.graphs import graph
from emberline.dashboard.ui.widgets import empty_state, folded, note
from emberline.dashboard.ui.wiring import ADVISED, Signal, batch_work, palette_of, tab_input, view_of
from emberline.engine.records import advice as records

_COSTS = (
    Heading("response", "Response"),
    Heading("cost_per_h", "Standing, $/h", 0),
    Heading("strike_cost", "A strike, $", 0, help="The mean over the drawn fires"),
    Heading("expected_cost", "Expected, $", 0),
    Heading("open", "Can be chosen"),
)
_PARTS = (
    Heading("response", "Response"),
    Heading("load", "Load lost", 0),
    Heading("replacement", "Tripped units", 0, help="The energy that replaces them until they are back"),
    Heading("slipped", "Slipped machines", 0, help="The same, for machines that slipped a pole"),
    Heading("correction", "Overloads", 0, help="The redispatch that corrects them"),
)
_ASSUMED = "Every price and duration is assumed, and can be changed under Settings."
_WAITING = "The expected costs appear here once all five responses are solved."


def layout() -> html.Section:
    return html.Section([html.H2("Expected cost"), html.Div(empty_state(_WAITING), id="expected")])


@callback(Output("expected", "children"), tab_input("trade-off"), Input(ADVISED, "data"), prevent_initial_call=True)
def draw(signal: Signal, _: Any) -> Any:
    view = view_of(signal)
    if (advice := (known := so_far(view, batch_work())).advice) is None:
        return empty_state(_WAITING)
    assessment, hours = view.assessment(), view.whatif.settings.hours
    rows = [
        row
        | {"tone": "good" * (each.name == advice.recommended)}
        | {
            "open": "No plan"
            if not each.plan
            else "Too late"
            if not each.ready
            else "Yes"
            if each.secure
            else f"Below λ* {view.whatif.settings.credible_risk:g}"
        }
        for row, each in zip(records.response_rows(assessment, advice), advice.responses, strict=True)
    ]
    parts = [
        {"response": records.TITLES[each.name], "replacement": cost.nuclear + cost.coal + cost.gas + cost.other}
        | cost._asdict()
        for each in advice.responses
        if (cost := each.strike) is not None
    ]
    formula = f"{hours:g} h of the standing cost, plus λ* times a strike. {_ASSUMED}"
    content = expected_cost_figure(advice, hours, palette_of(signal))
    return [
        html.P(formula, className="lead-in"),
        None if known.is_final else note("Some of these figures are still being worked out.", "warn"),
        table("Expected costs", _COSTS, rows),
        html.P(f"{records.changes_text(advice)} {records.switch_text(advice)}", className="lead-in"),
        graph("expected-graph", "The expected cost of each response over λ*", 200, content, displayModeBar=False),
        folded("What a strike costs, in $", table("The parts of a strike's cost", _PARTS, parts)),
    ]
