"""The dialog that hands out the plan on screen: as a briefing, as orders for a spreadsheet, or as data."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from dash import Input, Output, State, callback, ctx, dcc, html
from dash.exceptions import PreventUpdate

from emberline import engine
from emberline.dashboard.exports.briefing import briefing_html
from emberline.dashboard.state.advice import so_far
from emberline.dashboard.state.view import View
from emberline.dashboard.ui.widgets import button, dialog, note
from emberline.dashboard.ui.wiring import QUERY, SIGNALS, Signal, batch_work, in_browser, view_of
from emberline.engine.records.advice import TITLES, advice_record
from emberline.engine.records.file_names import download_name
from emberline.engine.records.orders import ORDER_COLUMNS, order_rows
from emberline.engine.records.plans import json_text, plan_record
from emberline.engine.records.spreadsheet import csv_text


def _briefing(view: View) -> str:
    """It has the advice and the day's timetable only if they are final, since a file cannot be brought up to date."""
    known = so_far(view, batch_work())
    advice = known.advice if known.is_final else None
    return briefing_html(
        view.planner(),
        view.plan(),
        view.verdict(),
        view.day(),
        view.area_to_draw(),
        advice=advice,
        whole_day=view.known_whole_day(),
    )


def _orders(view: View) -> str:
    """The byte-order mark tells Excel that the names are UTF-8."""
    return "\ufeff" + csv_text(order_rows(view.assessment(), view.plan(), with_voltage=True), ORDER_COLUMNS)


def _plan(view: View) -> str:
    return json_text(plan_record(view.assessment(), view.plan(), view.planner().replay(view.plan()), view.verdict()))


def _advice(view: View) -> str:
    if not ((known := so_far(view, batch_work())).is_final and known.advice):
        raise engine.InputError("The advice is not final yet. Export it once the drawn fires are done.")
    return json_text(advice_record(view.assessment(), known.advice))


_KINDS: dict[str, tuple[str, Callable[[View], str], str]] = {
    "briefing": (
        "html",
        _briefing,
        "Advice, map, orders, checks, traces and assumptions. It opens offline.",
    ),
    "orders": ("csv", _orders, "A row for each order, in the sequence in which to give them."),
    "plan": ("json", _plan, "Every figure, with the same keys as the command line prints."),
    "advice": ("json", _advice, "All five responses, with their times, checks and costs."),
}


def tool() -> list[Any]:
    rows = [
        html.Li(
            [
                html.Div([html.Strong(kind.capitalize()), html.Small(about)]),
                button(f"export-{kind}", f"{kind.capitalize()} as {suffix.upper()}", "download"),
            ]
        )
        for kind, (suffix, _, about) in _KINDS.items()
    ]
    body = [html.Div(id="export-which"), html.Ul(rows, className="data-files")]
    return [
        button("export-open", "Export", "download", kind="tool"),
        dialog("export-dialog", "Export the plan", body, size="md"),
        dcc.Download(id="export-download"),
    ]


@callback(
    Output("export-which", "children"),
    *[Output(f"export-{kind}", "disabled") for kind in _KINDS],
    Input("export-dialog", "is_open"),
    State(SIGNALS["plan"], "data"),
    State(QUERY, "data"),
    prevent_initial_call=True,
)
def say_which(is_open: bool, signal: Signal | None, query: str) -> tuple[Any, ...]:
    if not is_open:
        raise PreventUpdate
    if not signal:
        return note("There is no plan to export yet.", "warn"), *[True] * len(_KINDS)
    view = view_of(signal)
    whatif = view.whatif
    sliders = f"λ* {whatif.risk:.2f} and ε {whatif.confidence:.2f}"
    which = f"{TITLES[whatif.response]}, for {view.fire().name} on {view.case().name}, at {sliders}."
    stale = note(f"This is the last good plan, not one for the present inputs: {which}", "warn")
    return note(which) if signal["query"] == query else stale, *[False] * len(_KINDS)


@callback(
    Output("export-download", "data"),
    *[Input(f"export-{kind}", "n_clicks") for kind in _KINDS],
    State(SIGNALS["plan"], "data"),
    prevent_initial_call=True,
)
def export(*given: Any) -> Any:
    view, kind = view_of(given[-1]), str(ctx.triggered_id).removeprefix("export-")
    suffix, write, _ = _KINDS[kind]
    return dcc.send_string(write(view), download_name(kind, view.fire().name, f".{suffix}"))


in_browser(
    "openDialog", Output("export-dialog", "is_open"), Input("export-open", "n_clicks"), prevent_initial_call=True
)
