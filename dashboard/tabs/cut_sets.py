"""Cut-sets and the other margins of the fire: the relief needed and given, and the loadings that result."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from dash import Output, callback, html

from emberline import engine
from emberline.dashboard import words
from emberline.dashboard.ui.components import Column, table
from emberline.dashboard.ui.widgets import empty_state, folded, section
from emberline.dashboard.ui.wiring import Signal, Tab, tab_input, view_of

_RELIEFS = (
    Column("name", "Margin"),
    Column("needed", "Needed, MW", 0, help="To survive the fire for certain, at λ* = 1"),
    Column("asked", "Asked, MW", 0, help="Needed, times the effective risk"),
    Column("achieved", "Achieved, MW", 0, help="By this plan, with wind and solar as forecast"),
    Column("share", "Of the need, %", 0, bar=True),
)
_LOADINGS = (
    Column("name", "Branch"),
    Column("rating", "Rating, MW", 0),
    Column("before", "Before the fire, %", 0, help="As scheduled"),
    Column("without", "After, no action, %", 0),
    Column("with", "After, with the plan, %", 0),
)
_ISLANDS = (
    Column("name", "Island"),
    Column("buses", "Buses", 0),
    Column("load", "Load, MW", 0),
    Column("generation", "Generation, MW", 0),
)
_MOST_CUTS = 10


def layout() -> html.Div:
    return html.Div(empty_state("The fire's margins appear here once there is a plan."), id="cut-sets")


TAB = Tab("cut-sets", "Cut-sets", layout, needs="plan")


@callback(Output("cut-sets", "children"), tab_input("cut-sets"))
def draw(signal: Signal) -> list[Any]:
    view = view_of(signal)
    assessment, replay = view.assessment(), view.planner().static_outcome(view.plan())
    if not assessment.fire.outages:
        return [empty_state("No fire is set, so there is no cut-set to test.")]
    return [_reliefs(view.plan()), *_islands(assessment), _overloads(assessment, replay), _cuts(assessment, replay)]


def _reliefs(plan: engine.Plan) -> html.Section:
    rows = [
        {
            "tone": "good" if each.unrelieved_share < 0.005 else "warn",
            "name": each.label,
            "needed": max(each.needed_mw, 0),
            "asked": max(each.asked_mw, 0),
            "achieved": each.achieved_mw,
            "share": 100 * (1 - each.unrelieved_share),
        }
        for each in plan.reliefs
    ]
    lead = "The MW to take off each bottleneck before the fire strikes. λ* sets how much of that the plan is asked for."
    return section("Relief", table("Relief", _RELIEFS, rows, empty="This fire calls for no relief."), lead=lead)


def _islands(assessment: engine.Assessment) -> list[html.Section]:
    rows = [
        {
            "key": f"bus:{each.buses[0]}",
            "name": each.label[0].upper() + each.label[1:],
            "buses": len(each.buses),
            "load": each.load_mw,
            "generation": each.generation_mw,
        }
        for each in assessment.islands
    ]
    lead = "The fire cuts these off. The plan brings their exchange towards zero, so the rest can bear their loss."
    return [section("Islands", table("Islands", _ISLANDS, rows), lead=lead)] if rows else []


def _overloads(assessment: engine.Assessment, replay: engine.Replay) -> html.Section:
    overloaded = dict.fromkeys(each.branch for each in (*replay.overloads, *assessment.no_action.overloads))
    rows = _loadings(assessment, replay, overloaded)
    lead = "DC flows against the normal rating. The cut-set test ignores impedances, so a branch can still overload."
    listing = table("Overloads after the fire", _LOADINGS, rows, empty="No branch is above its rating.", first=6)
    return section("Overloads after the fire", listing, lead=lead)


def _cuts(assessment: engine.Assessment, replay: engine.Replay) -> html.Section:
    parts: list[Any] = []
    for number, cut in enumerate(assessment.cut_sets[:_MOST_CUTS], 1):
        title = f"Cut-set {number}: {words.whole(-cut.margin_mw)} MW short with {words.count(cut.stage, 'line')} lost"
        rows = _loadings(assessment, replay, sorted(cut.branches, key=cut.burnt.__contains__))
        parts.append(folded(title, table(f"Branches of cut-set {number}", _LOADINGS, rows), is_open=number == 1))
    if len(assessment.cut_sets) > _MOST_CUTS:
        parts.append(html.P(f"These are the worst {_MOST_CUTS} of {len(assessment.cut_sets)}.", className="lead-in"))
    lead = "Branches that split the grid in two, and whose survivors cannot carry what the burnt lines did."
    return section("Saturated cut-sets", *(parts or [empty_state("The lost flow can all be rerouted.")]), lead=lead)


def _loadings(assessment: engine.Assessment, replay: engine.Replay, branches: Iterable[int]) -> list[dict[str, Any]]:
    case, burnt = assessment.case, assessment.fire.branches
    rating_mw = np.where(np.isfinite(case.branches.rating_mw), case.branches.rating_mw, np.nan)
    flows = (assessment.flow_mw, assessment.no_action.flow_mw, replay.flow_mw)
    before, without, with_plan = (100 * np.abs(flow_mw) / rating_mw for flow_mw in flows)
    still_over = {each.branch for each in replay.overloads}
    return [
        {
            "key": f"branch:{row}",
            "tone": "bad" if row in burnt else "warn" if row in still_over else "good",
            "name": case.branch_label(row),
            "rating": rating_mw[row],
            "before": before[row],
            "without": "burnt" if row in burnt else without[row],
            "with": "burnt" if row in burnt else with_plan[row],
        }
        for row in branches
    ]
