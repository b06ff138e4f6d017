"""The band under the top bar: the verdict, and the plan's figures."""

from __future__ import annotations

from dash import html
from dash.development.base_component import Component

from emberline import engine
from emberline.dashboard.records.verdict import Wording
from emberline.dashboard.ui.components import Stat, stats
from emberline.dashboard.ui.widgets import icon
from emberline.dashboard.words import count, whole

SYMBOLS = {
    "good": "shield-check",
    "warn": "shield-exclamation",
    "bad": "shield-x",
    "pending": "hourglass-split",
}
_LABELS = (
    "Added cost",
    "Generation moved",
    "Load shed",
    "Corridor flow",
    "Tested reliability",
    "Effective risk",
    "Solved in",
)


def verdict_block(verdict: Wording) -> html.Div:
    outcome = html.Strong(verdict.outcome, className="good" if verdict.holds else verdict.tone)
    headline = html.P([verdict.threat, " ", outcome], className="headline")
    caveats = html.P(" ".join(verdict.caveats), className="caveats")
    return html.Div([icon(SYMBOLS[verdict.tone]), html.Div([headline, caveats])], className=f"verdict {verdict.tone}")


def no_verdict() -> html.Div:
    return verdict_block(Wording("pending", "No plan yet.", "", ()))


def no_figures() -> Component:
    return stats([Stat(label, "–") for label in _LABELS])


def figures(plan: engine.Plan) -> Component:
    return stats(plan_stats(plan))


def plan_stats(plan: engine.Plan) -> list[Stat]:
    tested, shed_mw = plan.reliability, plan.shed_mw.sum()
    gap = f"gap {whole(plan.gap_per_h)} $/h"
    values = (
        (whole(plan.cost_per_h), "$/h", f"at λ* {plan.risk:.2f}, ε {plan.confidence:.2f}", "lead"),
        (whole(plan.moved_mw), "MW", count(len(plan.orders), "order"), ""),
        (
            whole(shed_mw),
            "MW",
            f"{whole(plan.shed_cost_per_h)} $/h" if shed_mw else "all load served",
            "bad" * bool(shed_mw),
        ),
        (
            f"{whole(plan.corridor_before_mw)} → {whole(plan.corridor_after_mw)}",
            "MW",
            "as scheduled → with the plan",
            "",
        ),
        (
            f"{100 * tested.out_of_sample:.1f}",
            "%",
            f"on {tested.samples:,} fresh samples",
            "warn" * (tested.high < plan.confidence),
        ),
        (f"{plan.effective_risk:.2f}", "", "ε-quantile of the fire risk", ""),
        (f"{plan.solve_s:.2f}", "s", gap, "warn" * (plan.status != "optimal")),
    )
    return [Stat(label, *each) for label, each in zip(_LABELS, values, strict=True)]
