"""A replay and a plan's orders, as the commands print it."""

from __future__ import annotations

from emberline import engine
from emberline.commands import output
from emberline.engine.records.orders import few_orders_text, order_rows


def print_damage(case: engine.Case, replay: engine.Replay) -> None:
    overloads = [
        {
            "branch": case.branch_label(each.branch),
            "flow, MW": abs(each.flow_mw),
            "loading, %": 100 * each.loading,
            "before the fire, %": 100 * each.loading_before,
        }
        for each in replay.overloads
    ]
    output.print_table(overloads, "Above their rating after the fire")
    violations = [
        {
            "plant": case.unit_label(each.unit),
            "voltage": f"{'above' if each.above else 'below'} {each.level_pu:.2f} pu",
            "for, s": each.spent_s,
            "allowed, s": each.allowed_s,
            "at stake, MW": each.mw,
        }
        for each in replay.violations
    ]
    output.print_table(violations, "Inverter plants beyond their ride-through envelope")


def print_orders(assessment: engine.Assessment, plan: engine.Plan) -> None:
    rows = order_rows(assessment, plan, with_voltage=True)
    hidden = ("id", *["detail"] * (not any(row["detail"] for row in rows)))
    title = f"Orders, in sequence. {few_orders_text(plan)}".removesuffix(". ")
    output.print_table([{key: value for key, value in row.items() if key not in hidden} for row in rows], title)
