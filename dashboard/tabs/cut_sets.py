"""Cut-sets and the other margins of the fire: the relief needed and given, and the loadings that result."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from dash import html

from emberline import engine
from emberline.dashboard.ui.components import Heading, table
from emberline.dashboard.ui.widgets import empty_state, folded, note, section
from emberline.engine import words

_RELIEFS = (
    Heading("name", "Margin"),
    Heading("needed", "Needed, MW", 0, help="To survive the fire for certain, at λ* = 1"),
    Heading("asked", "Asked, MW", 0, help="Needed, times the effective risk"),
    Heading("achieved", "Achieved, MW", 0, help="By this plan, with wind and solar as forecast"),
    Heading("share", "Of the need, %", 0, bar=True),
)
_LOADINGS = (
    Heading("name", "Branch"),
    Heading("rating", "Rating, MW", 0),
    Heading("before", "Before the fire, %", 0, help="As scheduled, in DC"),
    Heading("dc", "After, in DC, %", 0, help="With no action. Corridors are ranked by this"),
    Heading("without", "After, no action, %", 0),
    Heading("with", "After, with the plan, %", 0),
)
_ISLANDS = (
    Heading("name", "Island"),
    Heading("buses", "Buses", 0),
    Heading("load", "Load, MW", 0),
    Heading("generation", "Generation, MW", 0),
)
_MOST_CUTS = 10


def cut_set_sections(
    assessment: engine.Assessment, plan: engine.Plan, verdict: engine.Verdict, unaided: engine.Verdict
) -> list[Any]:
    if not assessment.fire.outages:
        return [empty_state("No fire is set, so there is no cut-set to test.")]
    unsettled = np.full(len(assessment.case.branches), np.nan)
    flows = np.array([unsettled if each.flow_mva is None else each.flow_mva for each in (unaided, verdict)])
    runs = {"With no action": unaided, "With the plan": verdict}
    unknown = [
        note(f"{name} the grid does not settle, so its flows after the fire are not known.", "bad")
        for name, run in runs.items()
        if run.flow_mva is None
    ]
    return [*unknown, _reliefs(plan), *_islands(assessment), *_cuts(assessment, flows), _overloads(assessment, flows)]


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
    lead = "The MW to take off each bottleneck, armed actions included. For the hedge, λ* sets how much is asked for."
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


def _overloads(assessment: engine.Assessment, flows: np.ndarray) -> html.Section:
    branches = assessment.case.branches
    loading = (
        np.fmax.reduce([*flows, np.abs(assessment.no_action.flow_mw)])
        / branches.rating_mw
        * engine.monitored_branches(assessment.case)
    )
    overloaded = np.argsort(-loading)[: np.count_nonzero(loading > 1)].tolist()
    rows = _loadings(assessment, flows, overloaded)
    lead = "AC flows against the normal rating, once settled. The thermal check allows the emergency rating."
    empty = "None in DC." if np.isnan(flows).all(axis=1).any() else "No branch is above its rating."
    listing = table("Overloads after the fire", _LOADINGS, rows, empty=empty, first=6)
    return section("Overloads after the fire", listing, lead=lead)


def _cuts(assessment: engine.Assessment, flows: np.ndarray) -> list[html.Section]:
    parts: list[Any] = []
    for number, cut in enumerate(assessment.cut_sets[:_MOST_CUTS], 1):
        title = f"Cut-set {number}: {words.whole(-cut.margin_mw)} MW short with {words.counted(cut.stage, 'line')} lost"
        rows = _loadings(assessment, flows, sorted(cut.branches, key=cut.burnt.__contains__))
        parts.append(folded(title, table(f"Branches of cut-set {number}", _LOADINGS, rows), is_open=number == 1))
    if len(assessment.cut_sets) > _MOST_CUTS:
        parts.append(html.P(f"These are the worst {_MOST_CUTS} of {len(assessment.cut_sets)}.", className="lead-in"))
    lead = "Branches that split the grid in two, and whose survivors cannot carry what the burnt lines did."
    return [section("Saturated cut-sets", *parts, lead=lead)] if parts else []


def _loadings(assessment: engine.Assessment, flows: np.ndarray, branches: Iterable[int]) -> list[dict[str, Any]]:
    case, burnt = assessment.case, assessment.fire.branches
    rating_mw = np.where(np.isfinite(case.branches.rating_mw), case.branches.rating_mw, np.nan)
    every_mw = (assessment.flow_mw, assessment.no_action.flow_mw, *flows)
    before, dc, without, with_plan = (100 * np.abs(flow_mw) / rating_mw for flow_mw in every_mw)
    return [
        {
            "key": f"branch:{row}",
            "tone": "bad" if row in burnt else "warn" if not with_plan[row] <= 100 else "good",
            "name": case.branch_label(row),
            "rating": rating_mw[row],
            "before": before[row],
            "dc": "burnt" if row in burnt else dc[row],
            "without": "burnt" if row in burnt else without[row],
            "with": "burnt" if row in burnt else with_plan[row],
        }
        for row in branches
    ]
