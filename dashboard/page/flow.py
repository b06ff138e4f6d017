"""From the query to the screen: first the plan, then its replay.

Each callback draws what it has worked out in the same answer, since a further round trip would cost as much as the
solve. What fails leaves the last good result on the page, marked as out of date.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any
from urllib.parse import parse_qsl

from dash import Input, Output, State, callback, ctx, no_update, set_props

from emberline import engine
from emberline.dashboard.figures import summary
from emberline.dashboard.figures.plan_map import plan_layer
from emberline.dashboard.figures.verdict_map import failure_layer
from emberline.dashboard.page import advice
from emberline.dashboard.state.jobs import Job, Pool
from emberline.dashboard.state.view import View
from emberline.dashboard.ui.job_panel import WAIT_S, Poll, drop_job, job_input, job_output, run_job, status
from emberline.dashboard.ui.widgets import note
from emberline.dashboard.ui.wiring import (
    QUERY,
    SETUP,
    SIGNALS,
    THEME,
    Signal,
    in_browser,
    layer_id,
    palette_of,
    view_of,
)
from emberline.engine.inputs.left_out import idle_keys, left_out
from emberline.engine.inputs.whatif import GRID, PARSERS, PLAN, PROBLEM, WhatIf
from emberline.engine.records.verdict import threat, wording

REPLAYED = "replayed"
"""The browser passes this store on to the replay's signal and map layer. Were those outputs of `show_replay`, Dash
would hold back the plan's map and tab until the replay had ended."""
_REPLAY_WAIT_S = 3.0


@callback(
    output={
        "status": job_output("plan"),
        "case": Output(SIGNALS["case"], "data"),
        "setup": Output(SETUP, "data"),
        "plan": Output(SIGNALS["plan"], "data"),
        "figures": Output("figures", "children"),
        "verdict": Output("plan-verdict", "children"),
        "threat": Output("advice", "threat"),
        "left_out": Output("left-out", "children"),
        "layer": Output(layer_id("plan"), "data"),
    },
    inputs=[Input(QUERY, "data"), Input(THEME, "data"), job_input("plan")],
    state=[State(SIGNALS["case"], "data"), State(SIGNALS["plan"], "data"), State("replay-job", "poll")],
    prevent_initial_call=True,
)
def show_plan(
    query: str, theme: str, poll: Poll, case_shown: Signal | None, plan_shown: Signal | None, replay_poll: Poll
) -> dict[str, Any]:
    answer: dict[str, Any] = dict.fromkeys(ctx.outputs_grouping, no_update)
    asked = {"query": query, "theme": theme}
    case_signal, plan_signal = (shown and shown | {"theme": theme} for shown in (case_shown, plan_shown))
    try:
        view = view_of(asked)
    except engine.InputError as error:
        drop_job(poll)
        answer["status"] = status(error=str(error))
    else:
        unfinished = next((job for job in _jobs(view, poll) if job.state != "done"), None)
        answer["status"] = status(unfinished)
        case_signal = asked if view.has(GRID) else case_signal
        if unfinished is None:
            plan_signal = asked
            drop_job(poll)
        elif unfinished.state == "failed" and view.has(PROBLEM):  # another response may still have a plan
            set_props(advice.REQUEST, {"data": asked})
    if case_signal != case_shown:
        answer["case"] = case_signal
        answer["setup"] = no_update if _setup(case_signal) == _setup(case_shown) else case_signal
    if plan_signal and plan_signal != plan_shown:
        view = view_of(plan_signal)
        assessment, plan = view.assessment(), view.plan()
        answer |= {
            "plan": plan_signal,
            "figures": summary.figures(plan),
            "verdict": summary.verdict_block(plan, wording(assessment, plan, None)),
            "threat": threat(assessment),
            "left_out": _left_out(view, plan_signal["query"]),
            "layer": plan_layer(assessment, plan, palette_of(plan_signal)),
        }
        _replay_job(view, replay_poll, wait_s=0)  # it runs while the browser draws the plan
    return answer


@callback(
    job_output("replay"),
    Output(REPLAYED, "data"),
    Output("replay-verdict", "children"),
    Input(SIGNALS["plan"], "data"),
    job_input("replay"),
    prevent_initial_call=True,
)
def show_replay(signal: Signal, poll: Poll) -> tuple[Any, ...]:
    view = view_of(signal)
    job = _replay_job(view, poll, _REPLAY_WAIT_S)
    if job.state == "running":
        return status(job), no_update, no_update
    assessment, plan = view.assessment(), view.plan()
    if job.state != "done":
        return status(job), {"failures": []}, no_update
    verdict = view.verdict()
    said = summary.verdict_block(plan, wording(assessment, plan, verdict))
    return (
        status(job),
        {"signal": signal, "failures": failure_layer(assessment.case, verdict, palette_of(signal))},
        said,
    )


in_browser("announceReplay", Input(REPLAYED, "data"), prevent_initial_call=True)


def _left_out(view: View, query: str) -> Any:
    given, risk = parse_qsl(query), view.case().risk
    idle = idle_keys(view) | {key: "there is no such key" for key, _ in given if key not in PARSERS}
    if not (risk and view.whatif.date in risk.dates):
        idle["date"] = "there is no fire index for that day"
    notes = left_out(given, idle, lambda key: f"'{key[:40]}'")
    return note(f"In the address, {' '.join(notes)}", "warn") if notes else None


def _setup(signal: Signal | None) -> object:
    return signal and (WhatIf.from_query(signal["query"]).up_to(PROBLEM), signal["theme"])


def _jobs(view: View, poll: Poll) -> Iterator[Job[None]]:
    """One for each stage still to do. Each is keyed by its own stage, so a slider does not restart an assessment."""
    stages: tuple[tuple[int, Pool, Callable[[engine.Progress], object]], ...] = (
        (GRID, "assess", view.case),
        (PROBLEM, "assess", view.planner),
        (PLAN, "plan", lambda progress: _solve(view, progress)),
    )
    for stage, pool, compute in stages:
        if not view.has(stage):
            yield run_job(poll, (stage, view.whatif.up_to(stage)), _into_cache(compute), pool, WAIT_S)


def _solve(view: View, progress: engine.Progress) -> None:
    progress(0.0, "Finding the cheapest plan")
    view.plan(progress)


def _replay_job(view: View, poll: Poll, wait_s: float) -> Job[None]:
    def simulate(progress: engine.Progress) -> None:
        progress(0.0, "Replaying the fire on the plan")
        view.verdict()

    return run_job(poll, view.whatif.up_to(PLAN), _into_cache(simulate), "replay", wait_s)


def _into_cache(compute: Callable[[engine.Progress], object]) -> Callable[[Job[None]], None]:
    """The job keeps no result, so that the view's caches alone bound the memory."""

    def work(job: Job[None]) -> None:
        compute(job.progress)

    return work
