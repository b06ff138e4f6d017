"""A plan's headline figures."""

from __future__ import annotations

from emberline import engine
from emberline.dashboard.ui.components import Stat
from emberline.engine.records.words import count, whole


def plan_stats(plan: engine.Plan) -> list[Stat]:
    """The first four are about the grid. The others are about the optimisation, and promise nothing about the fire."""
    tested, shed_mw = plan.reliability, plan.shed_mw.sum()
    shed = f"{whole(plan.shed_cost_per_h)} $/h" if shed_mw else "before the fire"
    flows = f"{whole(plan.corridor_before_mw)} → {whole(plan.corridor_after_mw)}"
    kept, short = f"{100 * tested.out_of_sample:.1f}", tested.high < plan.confidence
    unproven = plan.status != "optimal"
    return [
        Stat("Added cost", whole(plan.cost_per_h), "$/h", "against the schedule"),
        Stat("Moved", whole(plan.moved_mw), "MW", count(len(plan.orders), "order")),
        Stat("Shed", whole(shed_mw), "MW", shed, "bad" * bool(shed_mw)),
        Stat("Corridor flow", flows, "MW", "now → before they open" if plan.switched_off else "now → with the plan"),
        Stat("Limits kept", kept, "%", f"of {tested.samples:,} fresh samples", "warn" * short),
        Stat("Effective risk", f"{plan.effective_risk:.2f}", "", "ε-quantile of the fire risk"),
        Stat("Solved in", f"{plan.solve_s:.2f}", "s", f"gap {whole(plan.gap_per_h)} $/h", "warn" * unproven),
    ]
