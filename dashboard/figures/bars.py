"""The two figures that follow a slider: the plan's largest moves, and the flow across the fire's cut-set."""

from __future__ import annotations

from typing import Any

import numpy as np

from emberline import engine
from emberline.dashboard.figures.plan_map import full_scale_mw
from emberline.dashboard.ui.graphs import Figure, empty_figure, figure, plain
from emberline.dashboard.ui.theme import Palette
from emberline.engine.records import words
from emberline.engine.records.findings import cut_flow_mw

_MOST_BARS, _MOST_LETTERS = 14, 22


def redispatch_figure(case: engine.Case, plan: engine.Plan | None, palette: Palette) -> Figure:
    """Largest first. The browser shows as many rows as fit, and each row's figures stand opposite its bar."""
    if plan is None:
        return empty_figure("Every unit stays on its schedule.", palette)
    load_mw, shed_mw = (case.per_bus(case.loads.bus, each) for each in (case.load_mw, plan.shed_mw))
    moves = [
        (case.unit_label(each.unit), each.from_mw, each.change_mw, palette.up if each.change_mw > 0 else palette.down)
        for each in plan.orders
    ]
    moves += [
        (f"Shed at {case.bus_label(bus)}", load_mw[bus], -shed_mw[bus], palette.bad)
        for bus in np.flatnonzero(shed_mw).tolist()
    ]
    if not moves:
        return empty_figure("Every unit stays on its schedule.", palette)
    labels, from_mw, change_mw, colours = zip(*sorted(moves, key=lambda each: -abs(each[2]))[:_MOST_BARS], strict=True)
    rows, reach_mw = list(range(len(labels))), 1.02 * max(full_scale_mw(case), abs(change_mw[0]))
    texts = [
        f" <b>{words.signed(change)}</b>  {words.whole(before)} → {words.whole(before + change)} "
        for before, change in zip(from_mw, change_mw, strict=True)
    ]
    bars = _bars(rows, change_mw, colours) | {"hovertext": list(map(plain, labels)), "hoverinfo": "text"}
    sides = ["middle left" if each > 0 else "middle right" for each in change_mw]
    figures: dict[str, Any] = {"x": [0] * len(rows), "y": rows, "mode": "text", "text": texts, "textposition": sides}
    figures |= {"textfont": {"color": palette.ink}, "hoverinfo": "skip"}
    xaxis = {"range": [-reach_mw, reach_mw], "tickvals": [0], "ticktext": ["MW: no action → with the plan"]}
    names = [words.name_only(each) for each in labels]
    names = [name if names.count(name) == 1 else label for name, label in zip(names, labels, strict=True)]
    layout = _rows(names, xaxis | {"zerolinecolor": palette.muted})
    return figure([bars, figures], palette, **layout, meta={"rows": len(rows)})


def cut_set_figure(assessment: engine.Assessment, plan: engine.Plan | None, palette: Palette) -> Figure:
    """The cut-set with least room. Where none saturates, the flow that the fire's lines carry."""
    if not assessment.fire.outages:
        return empty_figure("There is no flow to reroute.", palette)
    if assessment.cut_sets:
        cuts = [(each.flow_mw, cut_flow_mw(each, plan) if plan else None, each) for each in assessment.cut_sets]
        *flows, cut = min(cuts, key=lambda each: each[0] + each[2].margin_mw - (each[1] or each[0]))
        limit_mw, about = cut.flow_mw + cut.margin_mw, f"MW across its {len(cut.branches)} branches"
    else:
        flows = [assessment.corridor_flow_mw, plan.corridor_after_mw if plan else None]
        limit_mw, about = np.inf, "MW on the fire's lines, before it strikes"
    flow_mw = np.array([each for each in flows if each is not None])
    rows, texts = list(range(flow_mw.size)), [f"{words.whole(each)} " for each in flow_mw]
    inside = {"text": texts, "textposition": "auto", "textangle": 0, "constraintext": "none", "hoverinfo": "skip"}
    traces = [
        _bars(rows, np.minimum(flow_mw, limit_mw), (palette.faint, palette.cut)) | inside,
        _bars(rows, np.maximum(flow_mw - limit_mw, 0), (palette.bad, palette.bad)) | {"hoverinfo": "skip"},
    ]
    span = [min(1.05 * flow_mw.min(), 0), 1.05 * max(*flow_mw, 1, limit_mw if np.isfinite(limit_mw) else 0)]
    layout = _rows(["No action", "With the plan"], {"range": span, "tickvals": [sum(span) / 2], "ticktext": [about]})
    if np.isfinite(limit_mw):
        upright = {"type": "line", "x0": limit_mw, "x1": limit_mw, "yref": "paper", "y0": 0, "y1": 1}
        place = {"x": 1, "y": 1, "xref": "paper", "yref": "paper", "xanchor": "right", "yanchor": "bottom"}
        name = {"text": f"What is left after the fire can carry {words.whole(limit_mw)}", "showarrow": False}
        layout["shapes"] = [upright | {"line": {"color": palette.ink, "width": 1.5, "dash": "5px,3px"}}]
        layout["annotations"] = [place | name | {"font": {"color": palette.ink}}]
    return figure(traces, palette, **layout | {"margin": layout["margin"] | {"t": 20}}, barmode="stack", bargap=0.35)


def _bars(rows: list[int], mw: Any, colours: Any) -> dict[str, Any]:
    return {"type": "bar", "orientation": "h", "y": rows, "x": np.round(mw, 1).tolist(), "marker": {"color": colours}}


def _rows(names: list[str], xaxis: dict[str, Any]) -> dict[str, Any]:
    """The margin is worked out here, since leaving it to Plotly would draw each figure twice."""
    names = [each if len(each) <= _MOST_LETTERS else each[: _MOST_LETTERS - 1] + "…" for each in names]
    still = {"fixedrange": True, "automargin": False, "showgrid": False}
    ticks = {"tickvals": list(range(len(names))), "ticktext": [f"{plain(each)} " for each in names], "zeroline": False}
    return {
        "xaxis": still | xaxis,
        "yaxis": still | ticks | {"range": [len(names) - 0.5, -0.5]},
        "margin": {"l": 14 + 6.4 * max(18, *map(len, names)), "r": 10, "t": 2, "b": 20, "autoexpand": False},
        "showlegend": False,
    }
