"""The recommendation and its alternatives. They follow the plan and its verdict, and never hold those up.

Outside the Response view only the hedge's drawn fires are asked for, which the headline counts.
"""

from __future__ import annotations

from functools import partial
from typing import Any

from dash import Input, Output, ctx, dcc, html, no_update

from emberline import engine
from emberline.dashboard.state import advice as state
from emberline.dashboard.state.jobs import Job
from emberline.dashboard.state.view import View
from emberline.dashboard.ui.components import Own, relay
from emberline.dashboard.ui.job_panel import WAIT_S, Poll, drop_job, job_input, job_output, job_panel, run_job, status
from emberline.dashboard.ui.wiring import Signal, batch_work, callback, view_of
from emberline.engine import words
from emberline.engine.inputs.whatif import PLAN
from emberline.engine.records import advice as records
from emberline.engine.records.findings import drawn_count
from emberline.engine.records.verdict import threat

REQUEST = "advice-request"
_FIRST_WAIT_S = 0.15


def layout() -> html.Div:
    titles = {name: (records.TITLES[name], records.ABOUT[name]) for name in engine.RESPONSES}
    parts = [Own("Advice", titles=titles), job_panel("advice"), dcc.Store(id=REQUEST), relay("advice-answer")]
    return html.Div(parts, className="advice")


@callback(job_output("advice"), Output("advice-answer", "data"), Input(REQUEST, "data"), job_input("advice"))
def show_advice(signal: Signal | None, poll: Poll) -> tuple[Any, Any]:
    """There are two jobs, so that a move of λ* starts only the hedge's again. With no signal the hedge's stops."""
    second = poll | {"slot": poll["slot"] + "+"}
    if signal is None:
        drop_job(second)
        return status(), no_update
    view, batch = view_of(signal), batch_work()

    def work(step: Any, job: Job[None]) -> None:
        step(view, batch, job.progress)

    key = view.whatif.up_to(PLAN).without(["risk"])
    jobs = [] if view.in_time else [run_job(poll, key, partial(work, state.work_out_steady), "unasked", 0)]
    jobs.append(run_job(second, view.plan_key, partial(work, state.work_out_hedge), "unasked", 0))
    if running := [job for job in jobs if job.state == "running"]:
        running[-1].wait(_FIRST_WAIT_S if ctx.triggered_id == REQUEST else WAIT_S)
    report = status(next((job for job in (*running, *jobs) if job.state != "done"), None))
    return report, _shown(view, state.so_far(view, batch), report["state"] == "running") | {"signal": signal}


def _shown(view: View, known: state.SoFar, working: bool) -> dict[str, Any]:
    assessment, advice = view.assessment(), known.advice
    rows = {name: _row(assessment, each, working) for name, each in known.responses.items()}
    shown = {"threat": threat(assessment), "rows": rows, "working": working, "final": not known.doubt}
    if advice is None:
        return shown
    for name, cost in advice.expected_cost.items():
        rows[name]["expected"] = words.dollars(cost)
    best, lead_min = advice.response(advice.recommended), assessment.settings.lead_time_min
    said = {
        records.reason(assessment, advice): True,
        records.changes_text(advice): True,
        f"The lead time is {words.duration(lead_min or 0)}.": lead_min is not None,
        "That it can be armed is assumed.": best.plan and best.plan.scheme and not view.whatif.settings.armable,
        "Static checks only.": not assessment.case.dynamics,
    }
    tone = "good" if best.secure and not assessment.fire.may_threaten else "warn"
    return shown | {
        "tone": "bad" if advice.basis == "none secure" else tone,
        "recommended": advice.recommended,
        "headline": records.recommendation(assessment, advice),
        "mark": known.doubt,
        "reason": " ".join(text for text, applies in said.items() if applies),
    }


def _row(assessment: engine.Assessment, response: engine.Response, working: bool) -> dict[str, Any]:
    shown: dict[str, Any] = {"why": records.shortfall_text(assessment, response)}
    if (plan := response.plan) is None:
        return shown | {"cost": "No plan" if response.answered else "No answer"}
    return shown | {
        "cost": f"{words.whole(plan.cost_per_h)} $/h",
        "time": records.time_text(plan, assessment.settings),
        "late": not response.ready,
        "checks": "Secure" if response.secure else records.checks_text(response),
        "secure": response.secure,
        "drawn": drawn_count(response.stress) if response.stress or not working else None,
    }
