"""One plan's headline figures and its tiles: each a finding, over a figure that sets the plan against no action."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from emberline import engine
from emberline.dashboard.figures.bars import cut_set_bars, redispatch_bars
from emberline.dashboard.figures.traces import angle_figure, voltage_figure
from emberline.dashboard.ui.components import Stat
from emberline.dashboard.ui.graphs import Figure
from emberline.dashboard.ui.theme import Palette
from emberline.engine.records import findings
from emberline.engine.words import counted, whole

Pictures = dict[str, dict[str, Any]]
TILES = {
    "redispatch": "Redispatch",
    "cut-set": "Cut-set",
    "angles": "Rotor angles",
    "voltages": "Inverter voltages",
    "curve": "Cost of safety",
    "surface": "Cost surface",
}


def plan_stats(plan: engine.Plan) -> list[Stat]:
    """The first four are about the grid. The others are about the optimisation, and promise nothing about the fire."""
    tested, shed_mw = plan.reliability, plan.shed_mw.sum()
    shed = f"{whole(plan.shed_cost_per_h)} $/h" if shed_mw else "before the fire"
    flows = f"{whole(plan.corridor_before_mw)} → {whole(plan.corridor_after_mw)}"
    kept, short = f"{100 * tested.out_of_sample:.1f}", tested.high < plan.confidence
    unproven = plan.status != "optimal"
    return [
        Stat("Added cost", whole(plan.cost_per_h), "$/h", "against the schedule"),
        Stat("Moved", whole(plan.moved_mw), "MW", counted(len(plan.orders), "order")),
        Stat("Shed", whole(shed_mw), "MW", shed, "bad" * bool(shed_mw)),
        Stat("Corridor flow", flows, "MW", "now → before they open" if plan.switched_off else "now → with the plan"),
        Stat("Limits kept", kept, "%", f"of {tested.samples:,} fresh samples", "warn" * short),
        Stat("Effective risk", f"{plan.effective_risk:.2f}", "", "ε-quantile of the fire risk"),
        Stat("Solved in", f"{plan.solve_s:.2f}", "s", f"gap {whole(plan.gap_per_h)} $/h", "warn" * unproven),
    ]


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
