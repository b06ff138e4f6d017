"""The proof: the checks, the fire simulated without and with the plan, and its events."""

from __future__ import annotations

from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, callback, ctx, dcc, html, no_update

from emberline import engine
from emberline.dashboard.figures.traces import angle_figure, voltage_figure
from emberline.dashboard.state.jobs import Job
from emberline.dashboard.state.view import View
from emberline.dashboard.tabs.security.cut_sets import cut_set_sections
from emberline.dashboard.tabs.security.findings import checks_section, events_sections
from emberline.dashboard.ui.graphs import graph
from emberline.dashboard.ui.job_panel import Poll, job_input, job_output, job_panel, run_job, status
from emberline.dashboard.ui.theme import Palette
from emberline.dashboard.ui.widgets import button, empty_state, icon, labelled
from emberline.dashboard.ui.wiring import SELECTED, Signal, in_browser, palette_of, tab_input, tab_store, view_of
from emberline.engine.inputs.whatif import PLAN, PROBLEM

RUNS = {"without": "Without action", "with": "With the plan"}
_QUANTITIES = {"angles": "Rotor angles", "voltages": "Inverter voltages"}
_READING = (
    "Angles are from the grid's centre of inertia, and shaded bands are faults. The broken lines are the IEEE 2800 "
    "ride-through limits, drawn from the first fault, and plants that trip are orange. The marks along the top are "
    "events. Drag to zoom, double-click for the whole run, and click a trace to find it on the map."
)


def layout(drawn_fires: Any, cut_sets: Any) -> list[Any]:
    heads = [html.Div([html.H2(title), html.Div(id=f"outcome-{run}")]) for run, title in RUNS.items()]
    graphs = [
        graph(
            f"{quantity}-{run}",
            f"{name}, {title.lower()}",
            "var(--trace-height)",
            displayModeBar=False,
            doubleClick="reset+autosize",
        )
        for quantity, name in _QUANTITIES.items()
        for run, title in RUNS.items()
    ]
    number: dict[str, Any] = {"type": "number", "step": "any", "placeholder": "None", "debounce": True}
    picker = [
        labelled("Drawn fire", dbc.Input(id="draw", **number)),
        labelled("Scenario", dbc.Input(id="scenario", **number)),
        button("scenario-worst", "Worst uncovered"),
        button("scenario-forecast", "Back to the forecast", "arrow-counterclockwise", kind="icon"),
    ]
    proof = [
        html.Div([*heads, *graphs], className="trace-grid"),
        job_panel("scenario"),
        html.Div(picker, className="row-of"),
        html.P(_READING, className="lead-in"),
    ]
    stores = [dcc.Store(id=name) for name in ("traces-without", "traces-with", "traces-drawn")]
    checks = html.Div(empty_state("The checks appear here once there is a plan."), id="checks")
    return [
        *stores,
        checks,
        html.Section(proof, id="proof", hidden=True),
        drawn_fires,
        html.Div(id="stability-details"),
        cut_sets,
    ]


@callback(
    output={
        "status": job_output("scenario"),
        "hidden": Output("proof", "hidden"),
        "checks": Output("checks", "children"),
        "cut_sets": Output("cut-sets", "children"),
        "details": Output("stability-details", "children"),
        "drawn": Output("traces-drawn", "data"),
        **{run: Output(f"traces-{run}", "data") for run in RUNS},
        **{f"outcome_{run}": Output(f"outcome-{run}", "children") for run in RUNS},
    },
    inputs=[tab_input("stability"), Input("scenario", "value"), Input("draw", "value"), job_input("scenario")],
    state=[State("traces-drawn", "data")],
)
def show(signal: Signal, scenario: Any, draw: Any, poll: Poll, drawn: list[str] | None) -> dict[str, Any]:
    view, palette = view_of(signal), palette_of(signal)
    assessment, scenario = view.assessment(), scenario if draw is None else None
    answer: dict[str, Any] = dict.fromkeys(ctx.outputs_grouping, no_update)
    job = _replay_job(view, scenario, draw, poll)
    answer |= {"status": status(job), "hidden": not assessment.case.dynamics}
    if job.state != "done":
        return answer | {"outcome_with": html.Span("Showing the previous replay")}
    verdict, unaided = view.verdict(scenario, draw), view.verdict_without_action()
    which = f"drawn fire {draw}" if draw is not None else f"scenario {scenario}" if scenario is not None else ""
    answer |= {"checks": checks_section(verdict, unaided, which), "details": events_sections(verdict, unaided)}
    answer["cut_sets"] = cut_set_sections(assessment, view.plan(), verdict, unaided)
    if not assessment.case.dynamics:
        said = "This case has no dynamic data, so nothing is simulated. Load its DYR file to test stability."
        return answer | {"details": [empty_state(said), *answer["details"]]}
    if drawn != (key := [view.whatif.up_to(PROBLEM).query, signal["theme"]]):
        answer |= {
            "drawn": key,
            "without": _figures(assessment, unaided, palette),
            "outcome_without": _outcome(unaided),
        }
    return answer | {"with": _figures(assessment, verdict, palette), "outcome_with": _outcome(verdict, which)}


@callback(
    Output("scenario", "value"),
    Input("scenario-worst", "n_clicks"),
    State(tab_store("stability"), "data"),
    prevent_initial_call=True,
)
def pick_worst(_: int, signal: Signal) -> int:
    if not (uncovered := view_of(signal).plan().uncovered):
        raise engine.InputError("This plan covers every scenario. Type a number to replay one.")
    return uncovered[0].scenario


def _replay_job(view: View, scenario: Any, draw: Any, poll: Poll) -> Job[None]:
    def simulate(job: Job[None]) -> None:
        for name, number in (("scenario", scenario), ("drawn fire", draw)):
            if number is not None and number != int(number):
                raise engine.InputError(f"The {name} must be a whole number, not {number}.")
        job.progress(0.0, "Replaying the fire")
        view.verdict_without_action()
        view.verdict(scenario, draw)

    return run_job(poll, (view.whatif.up_to(PLAN), scenario, draw), simulate, "replay")


def _figures(assessment: engine.Assessment, verdict: engine.Verdict, palette: Palette) -> list[Any]:
    case, watched = assessment.case, assessment.no_action.critical_machines
    return [angle_figure(case, verdict, palette, watched), voltage_figure(case, verdict, palette)]


def _outcome(verdict: engine.Verdict, which: str = "") -> html.Span:
    check = verdict.check("synchronism")
    if check.status is engine.Status.NOT_JUDGED or verdict.recording is None:
        return html.Span([icon("x-octagon"), "Not judged"], className="outcome bad", title=check.detail)
    slips = check.status is engine.Status.FAIL
    facts = [check.detail] if slips else [f"In step for {verdict.recording.time_s[-1]:.0f} s", f"TSI {verdict.tsi:.0f}"]
    symbol, tone = ("x-octagon", "bad") if slips else ("check-circle", "good")
    explained = "The transient stability index is 100 at best. Synchronism is lost at 0."
    return html.Span(
        [icon(symbol), " · ".join(filter(None, [*facts, which]))], className=f"outcome {tone}", title=explained
    )


in_browser("keepOneReplay", Input("scenario", "value"), Input("draw", "value"), prevent_initial_call=True)
for _run in RUNS:
    _outputs = (Output(f"{quantity}-{_run}", "figure") for quantity in _QUANTITIES)
    in_browser(
        "drawTraces", *_outputs, Input(f"traces-{_run}", "data"), Input(SELECTED, "data"), prevent_initial_call=True
    )
    for _quantity in _QUANTITIES:
        in_browser("pickTrace", Input(f"{_quantity}-{_run}", "clickData"), prevent_initial_call=True)
