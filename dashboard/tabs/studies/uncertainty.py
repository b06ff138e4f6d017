"""What the scenarios are drawn from, and which of them this plan does not cover."""

from __future__ import annotations

from dataclasses import asdict
from math import sqrt
from typing import Any

from dash import Input, Output, State, ctx, dcc, html

from emberline import engine
from emberline.dashboard.figures.distributions import histogram_figure, risk_figure, scenarios_figure
from emberline.dashboard.ui.components import Heading, table
from emberline.dashboard.ui.graphs import Figure, graph
from emberline.dashboard.ui.study_panel import csv_download
from emberline.dashboard.ui.theme import Palette
from emberline.dashboard.ui.widgets import button, folded, note
from emberline.dashboard.ui.wiring import Signal, Tab, callback, palette_of, tab_input, tab_store, view_of
from emberline.engine import words
from emberline.engine.records.studies import histogram_rows

_TITLES = {"solar": "Solar forecast error", "wind": "Wind forecast error", "index": "The corridor's fire index"}
_KS_AT_5_PERCENT = 1.36  # over the root of the sample's size
_UNCOVERED = (
    Heading("scenario", "Scenario", 0),
    Heading("label", "The limit that it breaks most"),
    Heading("excess_mw", "By, MW", 1),
    Heading("risk", "λ", 2),
    Heading("error_mw", "Error, MW", 0, signed=True, help="Of all wind and solar plants together"),
)


def layout() -> list[Any]:
    downloads = [
        button(f"uncertainty-{kind}", f"{kind.capitalize()} as CSV", "download") for kind in ("histograms", "scenarios")
    ]
    return [
        html.P(
            "Bars are the data, and lines the fitted distributions that scenarios are drawn from.", className="lead-in"
        ),
        html.Div(id="uncertainty"),
        html.Div(downloads, className="row-of"),
        dcc.Download(id="uncertainty-download"),
    ]


TAB = Tab("uncertainty", "Uncertainty", layout)


@callback(Output("uncertainty", "children"), tab_input("uncertainty"))
def draw(signal: Signal) -> list[Any]:
    view, palette = view_of(signal), palette_of(signal)
    planner, plan = view.planner(), view.plan()
    *fitted, risk = engine.histograms(planner, plan.risk)
    mapping = f"Centred on λ* = {plan.risk:.2f}; effective risk {plan.effective_risk:.2f}"
    cards = [
        html.Div(_card(each.quantity, _TITLES[each.quantity], _goodness(each), histogram_figure(each, palette)))
        for each in (fitted[-1], *fitted[:-1])
    ]
    if len(fitted) == 1:
        cards.append(html.Div(note("No wind or solar output is uncertain here, so only the fire risk varies.")))
    first = html.Div(_card("risk", "Fire risk", mapping, risk_figure(risk, plan, palette)), id="risk-fit")
    fits = html.Div([first, html.Div(cards, id="fits")], className="fit-grid")
    return [fits, html.Section(_uncovered(planner, plan, palette)), _sources(fitted)]


@callback(
    Output("uncertainty-download", "data"),
    Input("uncertainty-histograms", "n_clicks"),
    Input("uncertainty-scenarios", "n_clicks"),
    State(tab_store("uncertainty"), "data"),
)
def download(*given: Any) -> Any:
    view, kind = view_of(given[-1]), str(ctx.triggered_id).removeprefix("uncertainty-")
    if kind == "histograms":
        rows = histogram_rows(engine.histograms(view.planner(), view.whatif.risk))
    else:
        rows = [asdict(each) for each in engine.scenario_points(view.planner(), view.plan())]
    return csv_download(rows, kind, view.fire().name)


def _card(name: str, title: str, caption: str, content: Figure) -> list[Any]:
    plot = graph(f"fit-{name}", f"{title}: data and fit", "var(--fit-height)", content)
    return [html.H2(title), html.Small(caption), plot]


def _goodness(histogram: engine.Histogram) -> str:
    if histogram.ks_distance is None:
        return f"{histogram.fit}, assumed for lack of data"
    rough = histogram.ks_distance > _KS_AT_5_PERCENT / sqrt(histogram.observations)
    return f"{histogram.fit}; KS {histogram.ks_distance:.3f}{', a rough fit' * rough}"


def _sources(fitted: list[engine.Histogram]) -> html.Details:
    rows = [{"name": _TITLES[each.quantity], "source": each.source, "values": each.observations} for each in fitted]
    reading = (
        "KS is the largest gap between the data's cumulative distribution and the fit's. A rough fit has a larger one "
        "than chance explains at the 5% level. Forecast errors are scaled and clipped to the cap. The effective risk "
        "is the ε-quantile of the fire risk. A covered scenario meets every limit of the plan; only a replay shows "
        "whether it stays in step."
    )
    columns = (Heading("name", "Data"), Heading("source", "Source"), Heading("values", "Values", 0))
    return folded("Sources and goodness of fit", table("Sources", columns, rows), html.P(reading, className="lead-in"))


def _uncovered(planner: engine.Planner, plan: engine.Plan, palette: Palette) -> list[Any]:
    weight, count = sum(each.weight for each in plan.uncovered), words.counted(planner.scenario_count, "scenario")
    said = f"The plan leaves out {len(plan.uncovered):,} of {count}, which weigh {weight:.1%}."
    said += f" ε allows {1 - plan.confidence:.0%}." + " Click one to replay it." * bool(planner.case.dynamics)
    content, label = scenarios_figure(engine.scenario_points(planner, plan), palette), "Scenarios, covered and not"
    rows = [asdict(each) for each in plan.uncovered]
    return [
        html.H2("Scenarios that the hedge does not cover"),
        html.P(said, className="lead-in"),
        graph("scenarios-graph", label, 220, content),
        table("Scenarios not covered", _UNCOVERED, rows, empty="This plan covers every scenario.", first=5),
    ]
