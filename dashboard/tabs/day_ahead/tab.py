"""Planning the day ahead in the background, opening and saving the result, and handing it to the real-time plan."""

from __future__ import annotations

import secrets
from dataclasses import replace
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, dcc, html, no_update

from emberline import engine
from emberline.dashboard.state import uploads
from emberline.dashboard.state.jobs import Job
from emberline.dashboard.state.view import View
from emberline.dashboard.tabs.day_ahead import whole_day
from emberline.dashboard.tabs.day_ahead.report import report
from emberline.dashboard.ui.file_picker import Picked, file_picker, picked_input
from emberline.dashboard.ui.job_panel import Poll, drop_job, job_input, job_output, job_panel, run_job, status
from emberline.dashboard.ui.widgets import aria, button, empty_state, icon, note, section
from emberline.dashboard.ui.wiring import (
    QUERY,
    Signal,
    Tab,
    batch_work,
    callback,
    go_to,
    notify,
    palette_of,
    tab_input,
    tab_store,
    view_of,
)
from emberline.engine.inputs.day_ahead import problem_of, set_up_for
from emberline.engine.inputs.whatif import WhatIf
from emberline.engine.records.file_names import download_name

_NAME = "day-ahead"
_PATTERNS = {50: "50 patterns", 20: "20 patterns", 100: "100 patterns", 0: "No predictor"}
_PATTERNS_HELP = "Load patterns to simulate for the predictor"
_ABOUT = (
    "The day before, choose the units to start and the voltage controls to move, and train the predictor that spares "
    "real time its simulations. The decisions come first. Training takes minutes, and the page stays usable meanwhile."
)
Stored = dict[str, Any] | None


def layout() -> list[Any]:
    options: Any = [{"value": str(count), "label": label} for count, label in _PATTERNS.items()]
    patterns = dbc.Select(id="day-ahead-patterns", options=options, value=options[0]["value"])
    bar = [
        button("day-ahead-plan", "Plan this hour ahead", "calendar-check", kind="primary"),
        html.Label([html.Span(_PATTERNS_HELP, className="visually-hidden"), patterns], title=_PATTERNS_HELP),
        button("day-ahead-save", "Save", "download", disabled=True, **aria(label="Save the day-ahead plan")),
        file_picker("day-ahead-file", "Open", about="a day-ahead plan"),
    ]
    return [
        whole_day.layout(),
        section("One hour, with its predictor", html.Div(bar, className="day-ahead-bar")),
        job_panel(_NAME),
        html.Div(id="day-ahead-use"),
        html.Div(empty_state(_ABOUT), id=_NAME),
        dcc.Store(id="day-ahead-wanted"),
        dcc.Store(id="day-ahead-drawn"),
        dcc.Download(id="day-ahead-download"),
    ]


TAB = Tab(_NAME, "Day", layout, needs="case")


@callback(
    Output("day-ahead-wanted", "data"),
    Input("day-ahead-plan", "n_clicks"),
    State("day-ahead-patterns", "value"),
    State(tab_store(_NAME), "data"),
)
def ask(_: int, patterns: str, signal: Signal) -> Stored:
    problem = problem_of(view_of(signal).whatif).query
    return {"problem": problem, "patterns": int(patterns), "nonce": secrets.token_hex(4)}


@callback(
    output={
        "status": job_output(_NAME),
        "use": Output("day-ahead-use", "children"),
        "report": Output(_NAME, "children"),
        "no_file": Output("day-ahead-save", "disabled"),
        "drawn": Output("day-ahead-drawn", "data"),
    },
    inputs=[tab_input(_NAME), Input("day-ahead-wanted", "data"), job_input(_NAME)],
    state=[State("day-ahead-drawn", "data"), State(QUERY, "data")],
)
def draw(signal: Signal, wanted: Stored, poll: Poll, drawn: Stored, query: str) -> dict[str, Any]:
    """Shows what was planned here for this day and fire, or else the file in use."""
    view, job = view_of(signal), None
    if wanted and wanted["problem"] == problem_of(view.whatif).query:
        job = _job(view, wanted, poll)
    else:
        drop_job(poll)
    planned = (job and (job.result or job.partial)) or ""
    misfit = view.day_ahead_misfit()
    now: dict[str, Any] = {
        "file": planned or ("" if misfit else view.whatif.day_ahead),
        "training": bool(planned and job and job.state == "running"),
        "theme": signal["theme"],
        "in_use": view.whatif.day_ahead,
        "misfit": misfit,
    }
    answer: dict[str, Any] = dict.fromkeys(("use", "report", "no_file", "drawn"), no_update) | {"status": status(job)}
    if now == drawn:
        return answer
    if drawn and drawn["training"] and job and job.result and job.partial:
        _hand_over(WhatIf.from_query(query), job.partial, job.result)
    if not drawn or any(now[key] != drawn[key] for key in ("file", "training", "theme")):
        found = view.day_ahead(now["file"]) if now["file"] else None
        answer["report"] = report(found, palette_of(signal), now["training"]) if found else empty_state(_ABOUT)
    return answer | {"use": _use(now["file"], now["in_use"], misfit), "no_file": not now["file"], "drawn": now}


def _job(view: View, wanted: dict[str, Any], poll: Poll) -> Job[str]:
    address = batch_work().scheduler

    def kept(found: engine.DayAhead) -> str:
        name = download_name(_NAME, found.fire.name, ".json")
        return uploads.save(view.visitor, name, engine.day_ahead_text(found).encode())

    def work(job: Job[str]) -> str:
        found = engine.plan_day_ahead(
            view.grid(),
            view.fire(),
            view.whatif.settings,
            day=view.chosen_day(),
            patterns=wanted["patterns"],
            scheduler=address,
            progress=job.progress,
            on_decided=lambda decided: job.publish(kept(decided)),
        )
        return kept(found)

    return run_job(poll, wanted["nonce"], work)


def _hand_over(whatif: WhatIf, untrained: str, trained: str) -> None:
    """Decisions that were put to use during the training get their predictor."""
    if whatif.day_ahead == untrained:
        go_to(replace(whatif, day_ahead=trained), since=whatif)


def _use(shown: str, in_use: str, misfit: str) -> list[html.Div]:
    def row(said: html.P, label: str, reference: str) -> html.Div:
        content = [icon("arrow-right-circle" if reference else "x-circle"), html.Span(label)]
        switch = html.Button(content, type="button", className="button", name="use-day-ahead", value=reference)
        return html.Div([said, switch], className="day-ahead-use")

    if shown and shown == in_use:
        return [row(note("The real-time plan carries these decisions.", "good"), "Stop using", "")]
    if shown:
        return [row(note("The real-time plan does not use this yet."), "Use in real time", shown)]
    return [row(note(misfit, "warn"), "Close it", "")] if misfit else []


@callback(
    Output("day-ahead-wanted", "data", allow_duplicate=True),
    picked_input("day-ahead-file"),
    State(tab_store(_NAME), "data"),
)
def open_file(picked: Picked, signal: Signal) -> None:
    """A file that is refused raises before anything changes."""
    view, reference = view_of(signal), picked["references"][0]
    wanted = set_up_for(view.whatif, view.day_ahead(reference))
    go_to(replace(wanted, day_ahead=reference), since=view.whatif)
    if replaced := wanted.edits(view.whatif):
        notify(f"The plan brings its own {', '.join(replaced)}. The browser's Back returns to yours.", "warn")


@callback(
    Output("day-ahead-download", "data"),
    Input("day-ahead-save", "n_clicks"),
    State("day-ahead-drawn", "data"),
    State(tab_store(_NAME), "data"),
)
def save(_: int, drawn: dict[str, Any], signal: Signal) -> Any:
    return dcc.send_file(uploads.path(view_of(signal).visitor, drawn["file"]), uploads.name_of(drawn["file"]))
