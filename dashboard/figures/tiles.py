"""The tiles of one plan: each a finding, over a figure that sets the plan against no action."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from emberline import engine
from emberline.dashboard.figures.bars import cut_set_bars, redispatch_bars
from emberline.dashboard.figures.traces import angle_figure, voltage_figure
from emberline.dashboard.ui.graphs import Figure
from emberline.dashboard.ui.theme import Palette
from emberline.engine.records import findings

Pictures = dict[str, dict[str, Any]]
TILES = {
    "redispatch": "Redispatch",
    "cut-set": "Cut-set",
    "angles": "Rotor angles",
    "voltages": "Inverter voltages",
    "curve": "Cost of safety",
    "surface": "Cost surface",
}


def picture(finding: findings.Finding, content: Figure) -> dict[str, Any]:
    return asdict(finding) | {"figure": content}


def plan_pictures(assessment: engine.Assessment, plan: engine.Plan | None) -> Pictures:
    case = assessment.case
    return {
        "redispatch": picture(findings.redispatch(case, plan), redispatch_bars(case, plan)),
        "cut-set": picture(findings.cut_set(assessment, plan), cut_set_bars(assessment, plan)),
    }


def run_pictures(
    case: engine.Case, unaided: engine.Verdict, verdict: engine.Verdict | None, palette: Palette
) -> Pictures:
    runs = case, unaided, verdict
    return {
        "angles": picture(findings.angles(*runs), angle_figure(*runs, palette)),
        "voltages": picture(findings.voltages(*runs), voltage_figure(*runs, palette)),
    }
