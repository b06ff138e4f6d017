"""The recommendation and the row of five responses. They follow the plan and its verdict, and never hold those up."""

from __future__ import annotations

from functools import partial
from typing import Any

from dash import Input, Output, State, callback, ctx, dcc, html, no_update

from emberline import engine
from emberline.dashboard.state import advice as state
from emberline.dashboard.state.jobs import Job
from emberline.dashboard.state.view import View
from emberline.dashboard.ui.components import advice_band
from emberline.dashboard.ui.job_panel import (
    WAIT_S,
    Poll,
    job_input,
    job_output,
    job_panel,
    run_job,
    second_slot,
    status,
)
from emberline.dashboard.ui.wiring import Signal, batch_work, view_of
from emberline.engine.inputs.whatif import PLAN
from emberline.engine.records import advice as records
from emberline.engine.records import words
from emberline.engine.records.verdict import threat

REQUEST = "advice-request"
_FIRST_WAIT_S = 0.15


def layout() -> html.Div:
    titles = {name: (records.TITLES[name], records.ABOUT[name]) for name in engine.RESPONSES}
    stores = [dcc.Store(id=REQUEST), dcc.Store(id="advice-drawn")]
    return html.Div([advice_band("advice", titles), job_panel("advice"), *stores], className="advice")


@callback(
    job_output("advice"),
    Output("advice", "advice"),
    Output("advice-drawn", "data"),
    Input(REQUEST, "data"),
    job_input("advice"),
    State("advice-drawn", "data"),
    prevent_initial_call=True,
)
def show_advice(signal: Signal, poll: Poll, drawn: Any) -> tuple[Any, ...]:
    """There are two jobs, so that a move of λ* starts only the hedge's again."""
    view, batch = view_of(signal), batch_work()
    key = view.whatif.up_to(PLAN).without(["response"])

    def work(step: Any, job: Job[None]) -> None:
        step(view, batch, job.progress)

    steady = run_job(poll, key.without(["risk"]), partial(work, state.work_out_steady), "advice", 0)
    wait_s = _FIRST_WAIT_S if ctx.triggered_id == REQUEST else WAIT_S
    hedge = run_job(second_slot(poll), key, partial(work, state.work_out_hedge), "advice", wait_s)
    if hedge.state == "done" and ctx.triggered_id != REQUEST:
        steady.wait(wait_s)
    report = status(next((job for job in (steady, hedge) if job.state != "done"), None))
    shown = _shown(view, state.so_far(view, batch), report["state"] == "running") | {"signal": signal}
    return (report, no_update, no_update) if shown == drawn else (report, shown, shown)


def _shown(view: View, known: state.SoFar, working: bool) -> dict[str, Any]:
    assessment, advice = view.assessment(), known.advice
    cards = {name: _card(assessment, each, name in known.borrowed, working) for name, each in known.responses.items()}
    shown = {"threat": threat(assessment), "cards": cards, "working": working, "final": known.is_final}
    if advice is None:
        return shown | {"tone": "pending", "headline": "Weighing five responses…" * working}
    for name, cost in advice.expected_cost.items():
        cards[name]["expected"] = f"expected {words.dollars(cost)}"
    basis = "Being redone for this ε." if known.borrowed else "Provisional, until the drawn fires are done."
    best = advice.response(advice.recommended)
    assumed = (
        "That it can be armed is assumed."
        if best.plan and best.plan.scheme and not view.whatif.settings.armable
        else ""
    )
    lead_min = assessment.settings.lead_time_min
    arrives = f"The lead time is {words.duration(lead_min or 0)}." * bool(
        view.whatif.spread_km_h and lead_min is not None
    )
    static = "Static checks only." * (not assessment.case.dynamics)
    return shown | {
        "tone": "bad"
        if advice.basis == "none secure"
        else "good"
        if best.secure and not assessment.fire.may_threaten
        else "warn",
        "recommended": advice.recommended,
        "headline": records.recommendation(assessment, advice),
        "mark": basis * (not known.is_final),
        "reason": " ".join(
            filter(None, [records.reason(assessment, advice), records.changes_text(advice), arrives, assumed, static])
        ),
    }


def _card(assessment: engine.Assessment, response: engine.Response, borrowed: bool, working: bool) -> dict[str, Any]:
    why = records.shortfall_text(assessment, response)
    if (plan := response.plan) is None:
        return {"cost": "No plan", "checks": why, "why": why, "redone": borrowed}
    stress, untested = response.stress, "drawing fires…" if working else "no fires drawn"
    return {
        "cost": f"{words.whole(plan.cost_per_h)} $/h",
        "time": records.time_text(plan, assessment.settings),
        "late": not response.ready,
        "checks": records.checks_text(response),
        "secure": response.secure,
        "survived": f"survives {stress.survived} of {stress.draws} drawn" if stress else untested,
        "why": why,
        "redone": borrowed,
    }
