"""From the query to the screen: first the plan, then its replay.

Each callback draws what it has worked out in the same answer, since a further round trip would cost as much as the
solve. What fails leaves the last good result on the page, marked as out of date.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from dash import Input, Output, State, callback, no_update

from emberline import engine
from emberline.dashboard.figures import summary
from emberline.dashboard.figures.plan_map import failure_layer, plan_layer
from emberline.dashboard.records.verdict import verdict
from emberline.dashboard.state.jobs import Job, Lane
from emberline.dashboard.state.view import View
from emberline.dashboard.state.whatif import GRID, PLAN, PROBLEM, WhatIf
from emberline.dashboard.ui.job_panel import PATIENCE_S, Pulse, drop_job, job_input, job_output, run_job, status
from emberline.dashboard.ui.wiring import (
    QUERY,
    SETUP,
    THEME,
    TICKETS,
    Ticket,
    in_browser,
    layer_id,
    palette_of,
    view_of,
)

REPLAYED = "replayed"
"""The browser passes this store on to the replay's ticket and map layer. Were those outputs of `show_replay`, Dash
would hold back the plan's map and tab until the replay had ended."""
_REPLAY_PATIENCE_S = 3.0


@callback(
    output={
        "status": job_output("plan"),
        "case": Output(TICKETS["case"], "data"),
        "setup": Output(SETUP, "data"),
        "plan": Output(TICKETS["plan"], "data"),
        "figures": Output("figures", "children"),
        "verdict": Output("plan-verdict", "children"),
        "layer": Output(layer_id("plan"), "data"),
    },
    inputs=[Input(QUERY, "data"), Input(THEME, "data"), job_input("plan")],
    state=[State(TICKETS["case"], "data"), State(TICKETS["plan"], "data"), State("replay-job", "pulse")],
    prevent_initial_call=True,
)
def show_plan(
    query: str, theme: str, pulse: Pulse, case_shown: Ticket | None, plan_shown: Ticket | None, replay_pulse: Pulse
) -> dict[str, Any]:
    answer: dict[str, Any] = dict.fromkeys(("case", "setup", "plan", "figures", "verdict", "layer"), no_update)
    asked = {"query": query, "theme": theme}
    case_ticket, plan_ticket = (shown and shown | {"theme": theme} for shown in (case_shown, plan_shown))
    try:
        view = view_of(asked)
    except engine.InputError as error:
        drop_job(pulse)
        answer["status"] = status(error=str(error))
    else:
        unfinished = next((job for job in _jobs(view, pulse) if job.state != "done"), None)
        answer["status"] = status(unfinished)
        case_ticket = asked if view.has(GRID) else case_ticket
        if unfinished is None:
            plan_ticket = asked
            drop_job(pulse)
    if case_ticket != case_shown:
        answer["case"] = case_ticket
        answer["setup"] = no_update if _setup(case_ticket) == _setup(case_shown) else case_ticket
    if plan_ticket and plan_ticket != plan_shown:
        view = view_of(plan_ticket)
        assessment, plan = view.assessment(), view.plan()
        answer |= {
            "plan": plan_ticket,
            "figures": summary.figures(plan),
            "verdict": summary.verdict_block(verdict(assessment, plan, None)),
            "layer": plan_layer(assessment, plan, palette_of(plan_ticket)),
        }
        _replay_job(view, replay_pulse, wait_s=0)  # it runs while the browser draws the plan
    return answer


@callback(
    job_output("replay"),
    Output(REPLAYED, "data"),
    Output("replay-verdict", "children"),
    Input(TICKETS["plan"], "data"),
    job_input("replay"),
    prevent_initial_call=True,
)
def show_replay(ticket: Ticket, pulse: Pulse) -> tuple[Any, ...]:
    view = view_of(ticket)
    job = _replay_job(view, pulse, _REPLAY_PATIENCE_S)
    if job.state == "running":
        return status(job), no_update, no_update
    assessment, plan = view.assessment(), view.plan()
    if job.state != "done":
        return status(job), {"failures": []}, no_update
    replay = view.replay()
    said = summary.verdict_block(verdict(assessment, plan, replay))
    return status(job), {"ticket": ticket, "failures": failure_layer(assessment, replay, palette_of(ticket))}, said


in_browser("announceReplay", Input(REPLAYED, "data"), prevent_initial_call=True)


def _setup(ticket: Ticket | None) -> object:
    return ticket and (WhatIf.from_query(ticket["query"]).up_to(PROBLEM), ticket["theme"])


def _jobs(view: View, pulse: Pulse) -> Iterator[Job[None]]:
    """One for each stage still to do. Each is keyed by its own stage, so a slider does not restart an assessment."""
    stages: tuple[tuple[int, Lane, Callable[[engine.Progress], object]], ...] = (
        (GRID, "assess", view.case),
        (PROBLEM, "assess", view.planner),
        (PLAN, "plan", lambda progress: _solve(view, progress)),
    )
    for stage, lane, compute in stages:
        if not view.has(stage):
            yield run_job(pulse, (stage, view.whatif.up_to(stage)), _into_cache(compute), lane, PATIENCE_S)


def _solve(view: View, progress: engine.Progress) -> None:
    progress(0.0, "Finding the cheapest plan")
    view.plan()


def _replay_job(view: View, pulse: Pulse, wait_s: float) -> Job[None]:
    def simulate(progress: engine.Progress) -> None:
        progress(0.0, "Letting the fire strike the plan")
        view.replay()

    return run_job(pulse, view.whatif.up_to(PLAN), _into_cache(simulate), "replay", wait_s)


def _into_cache(compute: Callable[[engine.Progress], object]) -> Callable[[Job[None]], None]:
    """The job keeps no result, so that the view's caches alone bound the memory."""

    def work(job: Job[None]) -> None:
        compute(job.progress)

    return work
