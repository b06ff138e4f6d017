"""The proof: the fire simulated without and with the plan."""

from __future__ import annotations

from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, callback, dcc, html, no_update

from emberline import engine
from emberline.dashboard import words
from emberline.dashboard.figures.traces import angle_figure, voltage_figure
from emberline.dashboard.state.jobs import Job
from emberline.dashboard.state.view import View
from emberline.dashboard.state.whatif import PLAN, PROBLEM
from emberline.dashboard.ui.components import Column, table
from emberline.dashboard.ui.graphs import graph
from emberline.dashboard.ui.job_panel import Poll, job_input, job_output, job_panel, run_job, status
from emberline.dashboard.ui.theme import Palette
from emberline.dashboard.ui.widgets import button, empty_state, folded, icon, labelled, note, section
from emberline.dashboard.ui.wiring import SELECTED, Signal, Tab, in_browser, palette_of, tab_input, tab_store, view_of

RUNS = {"without": "Without action", "with": "With the plan"}
_QUANTITIES = {"angles": "Rotor angles", "voltages": "Inverter voltages"}
_VIOLATIONS = (
    Column("name", "Plant"),
    Column("mw", "At stake, MW", 0),
    Column("without", "Without action"),
    Column("with", "With the plan"),
)
_READING = (
    "Angles are from the grid's centre of inertia, and shaded bands are faults. The broken lines are the IEEE 2800 "
    "ride-through limits, drawn from the first fault, and plants that fail them are orange. Drag to zoom, "
    "double-click for the whole run, and click a trace to find it on the map."
)


def layout() -> list[Any]:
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
    number = dbc.Input(id="scenario", type="number", step="any", placeholder="As forecast", debounce=True)
    picker = [
        labelled("Replay in scenario", number),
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
    details = html.Div(empty_state("The simulation appears here once there is a plan."), id="stability-details")
    return [*stores, html.Section(proof, id="proof", hidden=True), details]


TAB = Tab("stability", "Stability", layout, needs="replay")


@callback(
    output={
        "status": job_output("scenario"),
        "hidden": Output("proof", "hidden"),
        "details": Output("stability-details", "children"),
        "drawn": Output("traces-drawn", "data"),
        **{run: Output(f"traces-{run}", "data") for run in RUNS},
        **{f"outcome_{run}": Output(f"outcome-{run}", "children") for run in RUNS},
    },
    inputs=[tab_input("stability"), Input("scenario", "value"), job_input("scenario")],
    state=[State("traces-drawn", "data")],
)
def draw(signal: Signal, scenario: Any, poll: Poll, drawn: list[str] | None) -> dict[str, Any]:
    view, palette = view_of(signal), palette_of(signal)
    assessment = view.assessment()
    parts = ("details", "drawn", *RUNS, *(f"outcome_{run}" for run in RUNS))
    answer: dict[str, Any] = dict.fromkeys(parts, no_update) | {
        "status": status(),
        "hidden": not assessment.case.dynamics,
    }
    if not assessment.case.dynamics:
        said = "This case has no dynamic data, so nothing is simulated. Load its DYR file to test stability."
        return answer | {"details": empty_state(said)}
    if drawn != (key := [view.whatif.up_to(PROBLEM).query, signal["theme"]]):
        unaided = assessment.no_action
        answer |= {
            "drawn": key,
            "without": _figures(assessment, unaided, palette),
            "outcome_without": _outcome(unaided),
        }
    if scenario is not None:
        job = _scenario_job(view, scenario, poll)
        if job.state != "done":
            return answer | {"status": status(job), "outcome_with": html.Span("Showing the previous replay")}
    replay = view.replay(scenario)
    return answer | {
        "with": _figures(assessment, replay, palette),
        "outcome_with": _outcome(replay, scenario),
        "details": _details(assessment, replay),
    }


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


def _scenario_job(view: View, scenario: Any, poll: Poll) -> Job[None]:
    def simulate(job: Job[None]) -> None:
        if scenario != int(scenario):
            raise engine.InputError(f"The scenario must be a whole number, not {scenario}.")
        job.progress(0.0, f"Replaying scenario {scenario}")
        view.replay(scenario)

    return run_job(poll, (view.whatif.up_to(PLAN), scenario), simulate, "replay")


def _figures(assessment: engine.Assessment, replay: engine.Replay, palette: Palette) -> list[Any]:
    case, fire = assessment.case, assessment.fire
    watched = assessment.no_action.critical_machines
    return [angle_figure(case, fire, replay, palette, watched), voltage_figure(case, fire, replay, palette)]


def _outcome(replay: engine.Replay, scenario: int | None = None) -> html.Span:
    if replay.stable is None or replay.recording is None:
        return html.Span([icon("x-octagon"), "The replay broke down"], className="outcome bad")
    said = (
        f"In step for {replay.recording.time_s[-1]:.0f} s" if replay.stable else f"Slips at {replay.slip_time_s:.2f} s"
    )
    facts = [said, f"TSI {replay.tsi:.0f}".replace("-", "−"), *[f"scenario {scenario}"] * (scenario is not None)]
    symbol, tone = ("check-circle", "good") if replay.stable else ("x-octagon", "bad")
    explained = "The transient stability index runs from 100 down to −100. Synchronism is lost at 0."
    return html.Span([icon(symbol), " · ".join(facts)], className=f"outcome {tone}", title=explained)


def _ride_through(replay: engine.Replay, unit: int) -> str:
    if (found := next((each for each in replay.violations if each.unit == unit), None)) is None:
        return "Not judged" if replay.recording is None else "Passes" if replay.stable else "Passes until the run ends"
    level = f"{'Above' if found.above else 'Below'} {found.level_pu:.2f} pu"
    return f"{level} for {found.spent_s:.1f} s; fails at {found.time_s:.1f} s"


def _details(assessment: engine.Assessment, replay: engine.Replay) -> list[Any]:
    failing = {each.unit for each in replay.violations}
    at_stake_mw = {each.unit: each.mw for each in (*assessment.no_action.violations, *replay.violations)}
    listing = [
        {
            "key": f"unit:{unit}",
            "tone": "warn" if unit in failing else "good" if replay.stable else "",
            "name": assessment.case.unit_label(unit),
            "mw": mw,
            "without": _ride_through(assessment.no_action, unit),
            "with": _ride_through(replay, unit),
        }
        for unit, mw in at_stake_mw.items()
    ]
    lead = "Plants that spend longer beyond a voltage level, within any 10 s, than they must ride through."
    violations = table(
        "Ride-through violations",
        _VIOLATIONS,
        listing,
        empty="Every inverter plant stays inside its envelope.",
        first=6,
    )
    notes = [html.P(text, className="lead-in") for text in replay.notes]
    return [
        *(note(each.failure, "bad") for each in (assessment.no_action, replay) if each.failure),
        section("Ride-through", violations, lead=lead),
        folded(f"What the simulation assumed ({words.count(len(notes), 'note')})", *notes) if notes else None,
    ]


for _run in RUNS:
    _outputs = (Output(f"{quantity}-{_run}", "figure") for quantity in _QUANTITIES)
    in_browser(
        "drawTraces", *_outputs, Input(f"traces-{_run}", "data"), Input(SELECTED, "data"), prevent_initial_call=True
    )
    for _quantity in _QUANTITIES:
        in_browser("pickTrace", Input(f"{_quantity}-{_run}", "clickData"), prevent_initial_call=True)
