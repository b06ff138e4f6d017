"""The two figures that follow a slider. `assets/bars.js` draws them, since Plotly would hold up the thumb.

Each has `rows` of bars in MW, the `span` of its axis, a `caption` under it, and perhaps a `limit` with its `note`.
"""

from __future__ import annotations

import re

import numpy as np

from emberline import engine
from emberline.dashboard.figures.plan_map import full_scale_mw
from emberline.dashboard.ui.graphs import Figure
from emberline.engine import words
from emberline.engine.records.findings import cut_flow_mw

_MOST_BARS = 14


def redispatch_bars(case: engine.Case, plan: engine.Plan | None) -> Figure:
    """Largest first. The browser shows as many rows as fit."""
    if plan is None or not (plan.orders or plan.shed_mw.any()):
        return {"rows": [], "caption": "Every unit stays on its schedule."}
    load_mw, shed_mw = (case.per_bus(case.loads.bus, each) for each in (case.load_mw, plan.shed_mw))
    moves = [
        (case.unit_label(each.unit), each.from_mw, each.change_mw, "up" if each.change_mw > 0 else "down")
        for each in plan.orders
    ]
    for bus in np.flatnonzero(shed_mw).tolist():
        moves.append((f"Shed at {case.bus_label(bus)}", load_mw[bus], -shed_mw[bus], "bad"))
    moves = sorted(moves, key=lambda each: -abs(each[2]))[:_MOST_BARS]
    names, reach_mw = _short_names([each[0] for each in moves]), max(full_scale_mw(case), abs(moves[0][2]))
    rows = [
        {
            "name": name,
            "mw": change_mw,
            "colour": colour,
            "value": words.signed(change_mw),
            "detail": f"{words.whole(from_mw)} → {words.whole(from_mw + change_mw)}",
        }
        for name, (_, from_mw, change_mw, colour) in zip(names, moves, strict=True)
    ]
    return {"rows": rows, "span": [-reach_mw, reach_mw], "caption": "Change in MW; no action → with the plan"}


def _short_names(labels: list[str]) -> list[str]:
    """Units of one name are told apart by their id, as in "Mesa gas EG"."""
    names = [words.name_only(each) for each in labels]
    ids = [re.split("[-(]", each)[-1].rstrip(")") for each in labels]
    return [name if names.count(name) == 1 else f"{name} {id_}" for name, id_ in zip(names, ids, strict=True)]


def cut_set_bars(assessment: engine.Assessment, plan: engine.Plan | None) -> Figure:
    """The cut-set with least room. Where none saturates, the flow that the fire's lines carry."""
    if not assessment.fire.outages:
        return {"rows": [], "caption": "There is no flow to reroute."}
    flows_mw = [assessment.corridor_flow_mw, *([plan.corridor_after_mw] if plan else [])]
    limit_mw, about = 0.0, {"caption": "MW on the fire's lines, before it strikes"}
    if cuts := assessment.cut_sets:
        cut = min(cuts, key=lambda each: each.margin_mw + (each.flow_mw - cut_flow_mw(each, plan) if plan else 0))
        flows_mw, limit_mw = [cut.flow_mw, *([cut_flow_mw(cut, plan)] if plan else [])], cut.flow_mw + cut.margin_mw
        note = f"What the fire leaves can carry {words.whole(limit_mw)}"
        about = {"caption": f"MW across its {len(cut.branches)} branches", "note": note}
    rows = [
        {"name": name, "mw": mw, "colour": colour, "value": words.whole(mw)}
        for name, colour, mw in zip(("No action", "With the plan"), ("faint", "cut"), flows_mw, strict=False)
    ]
    span = [min(*flows_mw, 0), max(*flows_mw, limit_mw, 1)]
    return {"rows": rows, "span": span, "limit": limit_mw if cuts else None, **about}
