"""Data beside the fitted distributions (figures 3 and 4), and where a plan's scenarios fall."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from emberline import engine
from emberline.dashboard.figures.panels import Mark, axis, dots, marked
from emberline.dashboard.ui.graphs import Figure, figure, wrapped
from emberline.dashboard.ui.theme import Palette, translucent
from emberline.engine import words

_AXES = {
    "solar": "Error, share of the schedule",
    "wind": "Error, share of the schedule",
    "index": "Index, share of its full scale",
    "risk": "Fire risk λ",
}
_SMALLEST_SHOWN = 1e-5


def histogram_figure(histogram: engine.Histogram, palette: Palette, marks: Sequence[Mark] = ()) -> Figure:
    """The risk keeps its whole axis, so that it is seen to move."""
    edges, is_risk = histogram.edges, histogram.quantity == "risk"
    x = ((edges[:-1] + edges[1:]) / 2).tolist()
    data = {"type": "bar", "name": "Data", "x": x, "y": (100 * histogram.observed).tolist()}
    data["marker"] = {"color": translucent(palette.series[0], 0.55)}
    fit = {"name": "Fit" if histogram.observations else "Assumed", "x": x, "y": (100 * histogram.fitted).tolist()}
    fit |= {"mode": "lines", "line": {"color": palette.ink, "width": 1.5}}
    traces = [each | {"hovertemplate": "%{y:.1f}%"} for each in ([data, fit] if histogram.observations else [fit])]
    used = np.flatnonzero(histogram.observed + histogram.fitted > _SMALLEST_SHOWN)
    span = [-0.01, 1.01] if is_risk else [edges[used[0]], edges[used[-1] + 1]]
    formats = {"tickformat": ".1f" if is_risk else ".1~%", "hoverformat": ".2f" if is_risk else ".1%"}
    return figure(
        traces,
        palette,
        xaxis=axis(_AXES[histogram.quantity], range=span, zeroline=False, **formats),
        yaxis=axis("In each bin, %", rangemode="tozero"),
        bargap=0.08,
        hovermode="x unified",
        showlegend=False,
        margin={"l": 40, "r": 12, "t": 6, "b": 34},
        **marked(marks),
    )


def risk_figure(histogram: engine.Histogram, plan: engine.Plan, palette: Palette) -> Figure:
    marks = [
        Mark(plan.risk, "λ*", palette.accent, plan.risk > 0.1),
        Mark(plan.effective_risk, "Effective", palette.down, plan.effective_risk > 0.65, 0.8, "dot"),
    ]
    return histogram_figure(histogram, palette, marks)


def scenarios_figure(points: Sequence[engine.ScenarioPoint], palette: Palette) -> Figure:
    """Each point has its scenario's number as `customdata`."""

    def described(point: engine.ScenarioPoint) -> str:
        facts = f"λ {point.risk:.2f}, error {words.whole(point.error_mw)} MW, weight {point.weight:.2%}"
        broken = "" if point.covered else "<br>" + wrapped(f"{point.broken_limit}: {point.excess_mw:,.1f} MW beyond")
        return f"<b>Scenario {point.scenario}</b><br>{facts}{broken}"

    def group(covered: bool) -> list[Any]:
        own = [each for each in points if each.covered == covered]
        return [(round(each.risk, 4), round(each.error_mw, 1), each.scenario, described(each)) for each in own]

    traces = dots("Covered", group(True), "circle", 5, palette.faint)
    traces += dots("Not covered", group(False), "x", 9, palette.bad)
    axes = {"xaxis": axis("Fire risk λ"), "yaxis": axis("Forecast error, MW")}
    return figure(traces, palette, showlegend=True, **axes)
