"""The chosen response's verdict, and its figures."""

from __future__ import annotations

from dash import html
from dash.development.base_component import Component

from emberline import engine
from emberline.dashboard.ui.components import Stat, stats
from emberline.engine.records.advice import TITLES
from emberline.engine.records.verdict import Wording
from emberline.engine.records.words import count, whole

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
    "Limits kept",
    "Effective risk",
    "Solved in",
)
_IN_BAND = 4


def verdict_block(plan: engine.Plan | None, verdict: Wording) -> html.Div:
    outcome = html.Strong(verdict.outcome, className="good" if verdict.holds else verdict.tone)
    shown = html.B(f"Showing {TITLES[plan.response].lower()}. ") if plan else None
    caveats = html.P(said := " ".join(verdict.caveats), className="caveats", title=said)
    return html.Div([html.P([shown, outcome]), caveats], className=f"verdict {verdict.tone}")


def no_verdict() -> html.Div:
    return verdict_block(None, Wording("pending", "", "No plan yet.", ()))


def no_figures() -> Component:
    return stats([Stat(label, "–") for label in _LABELS[:_IN_BAND]])


def figures(plan: engine.Plan) -> Component:
    return stats(plan_stats(plan)[:_IN_BAND])


def solver_figures(plan: engine.Plan) -> Component:
    """About the optimisation, and no promise about the fire, so they stay off the first screen."""
    return stats(plan_stats(plan)[_IN_BAND:])


def plan_stats(plan: engine.Plan) -> list[Stat]:
    tested, shed_mw = plan.reliability, plan.shed_mw.sum()
    gap = f"gap {whole(plan.gap_per_h)} $/h"
    risk = f"λ* {plan.risk:.2f}, " * (plan.response == "hedge")
    values = (
        (whole(plan.cost_per_h), "$/h", f"at {risk}ε {plan.confidence:.2f}", "lead"),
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
            "now → before they open" if plan.switched_off else "now → with the plan",
            "",
        ),
        (
            f"{100 * tested.out_of_sample:.1f}",
            "%",
            f"of {tested.samples:,} fresh samples",
            "warn" * (tested.high < plan.confidence),
        ),
        (f"{plan.effective_risk:.2f}", "", "ε-quantile of the fire risk", ""),
        (f"{plan.solve_s:.2f}", "s", gap, "warn" * (plan.status != "optimal")),
    )
    return [Stat(label, *each) for label, each in zip(_LABELS, values, strict=True)]
