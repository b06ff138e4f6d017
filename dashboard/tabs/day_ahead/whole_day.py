"""The whole day. The address carries its date and window, so a link to it plans it again or reads it from the cache."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, callback, dcc, html, no_update

from emberline import engine
from emberline.dashboard.state import uploads
from emberline.dashboard.state.view import View
from emberline.dashboard.tabs.day_ahead.whole_day_report import report
from emberline.dashboard.ui.file_picker import Picked, file_picker, picked_input
from emberline.dashboard.ui.job_panel import Poll, drop_job, job_input, job_output, job_panel, run_job, status
from emberline.dashboard.ui.widgets import button, empty_state, labelled, section
from emberline.dashboard.ui.wiring import Signal, batch_work, go_to, palette_of, tab_input, tab_store, view_of
from emberline.engine.records.advice import TITLES
from emberline.engine.records.file_names import download_name
from emberline.engine.records.spreadsheet import csv_text
from emberline.engine.records.whole_day import TIMETABLE_COLUMNS, timetable_rows

_NAME, _TAB = "whole-day", "day-ahead"
_FIELDS = ("date", "window", "response")
_ABOUT = (
    "Give a date from 2020 to 2024, or your own profile, to get every hour's dispatch and a timetable. "
    "On the western grid that takes a few minutes."
)
Stored = dict[str, Any] | None


def layout() -> html.Section:
    responses: Any = [{"value": each, "label": TITLES.get(each, "Automatic")} for each in engine.DAY_RESPONSES]
    fields = [
        labelled("Date", dbc.Input(id="whole-day-date", placeholder="2020-08-18")),
        labelled("The fire threatens", dbc.Input(id="whole-day-window", value=engine.DEFAULT_WINDOW)),
        labelled("Response", dbc.Select(id="whole-day-response", options=responses, value=engine.DAY_RESPONSES[0])),
    ]
    bar = [
        button("whole-day-plan", "Plan the whole day", "calendar-week", kind="primary"),
        file_picker("whole-day-profile", "Profile", about="of the day's load, solar and wind"),
        button("whole-day-csv", "Timetable as CSV", "download", disabled=True),
    ]
    return section(
        "The whole day",
        html.Div(fields, className="whole-day-fields"),
        html.Div(bar, className="day-ahead-bar"),
        job_panel(_NAME),
        html.Div(id="whole-day-profile-used"),
        html.Div(empty_state(_ABOUT), id=_NAME),
        dcc.Store(id="whole-day-drawn"),
        dcc.Download(id="whole-day-download"),
    )


_FORM = [*(State(f"whole-day-{each}", "value") for each in _FIELDS), State(tab_store(_TAB), "data")]


@callback(Input("whole-day-plan", "n_clicks"), *_FORM, prevent_initial_call=True)
def ask(_: int, date: str | None, window: str | None, response: str, signal: Signal) -> None:
    view = view_of(signal)
    if not (date or view.whatif.profile):
        raise engine.InputError("Give a date, such as 2020-08-18, or a profile.")
    _go(view, date, window, response, view.whatif.profile)


@callback(picked_input("whole-day-profile"), *_FORM, prevent_initial_call=True)
def use_profile(picked: Picked, date: str | None, window: str | None, response: str, signal: Signal) -> None:
    _go(view_of(signal), date, window, response, picked["references"][0])


def _go(view: View, date: str | None, window: str | None, response: str, profile: str) -> None:
    """A date or a file that is refused raises before anything changes."""
    date = str(engine.parse_date(date)) if date and date.strip() else ""
    if profile:
        engine.read_profile(uploads.path(view.visitor, profile), view.grid(), date or None)
    wanted = replace(view.whatif, day_date=date, window=(window or "").strip(), day_response=response, profile=profile)
    same_day = (date, profile) == (view.whatif.day_date, view.whatif.profile)
    go_to(wanted if same_day else wanted.without(("at", "started")), since=view.whatif)


@callback(
    output={
        "status": job_output(_NAME),
        "report": Output(_NAME, "children"),
        "no_file": Output("whole-day-csv", "disabled"),
        "drawn": Output("whole-day-drawn", "data"),
        "profile": Output("whole-day-profile-used", "children"),
        **{each: Output(f"whole-day-{each}", "value") for each in _FIELDS},
    },
    inputs=[tab_input(_TAB), job_input(_NAME)],
    state=[State("whole-day-drawn", "data")],
    prevent_initial_call=True,
)
def draw(signal: Signal, poll: Poll, drawn: Stored) -> dict[str, Any]:
    view, job, scheduler = view_of(signal), None, batch_work().scheduler
    whatif = view.whatif
    if whatif.has_whole_day:
        job = run_job(poll, whatif.whole_day_problem, lambda job: view.whole_day(scheduler, job.progress))
    else:
        drop_job(poll)
    found = job.result if job and job.state == "done" else None
    now = {"day": whatif.whole_day_problem.query, "done": bool(found), "at": whatif.at, "theme": signal["theme"]}
    answer: dict[str, Any] = dict.fromkeys(("report", "no_file", "drawn", "profile", *_FIELDS), no_update)
    if now != drawn:
        shown = report(found, palette_of(signal), whatif.at) if found else None if job else empty_state(_ABOUT)
        answer |= {"report": shown, "no_file": not found, "drawn": now, "profile": _profile_in_use(whatif.profile)}
    if job and now["day"] != (drawn or {}).get("day"):
        answer |= {
            "date": whatif.day_date,
            "window": whatif.window or engine.DEFAULT_WINDOW,
            "response": whatif.day_response,
        }
    return answer | {"status": status(job)}


def _profile_in_use(reference: str) -> html.P | None:
    if not reference:
        return None
    remove = html.Button("Stop using it", type="button", className="link", name="drop-profile")
    return html.P([f"The profile is {uploads.name_of(reference)}. ", remove], className="lead-in")


@callback(
    Output("whole-day-download", "data"),
    Input("whole-day-csv", "n_clicks"),
    State(tab_store(_TAB), "data"),
    prevent_initial_call=True,
)
def download(_: int, signal: Signal) -> Any:
    """The byte-order mark tells Excel that the names are UTF-8."""
    found = view_of(signal).whole_day(batch_work().scheduler, lambda share, step: None)
    text = "\ufeff" + csv_text(timetable_rows(found), TIMETABLE_COLUMNS)
    return dcc.send_string(text, download_name("timetable", found.fire.name, ".csv"))
