"""Methods side by side (figure 8), and scenario counts side by side (figure 10)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from emberline import engine
from emberline.dashboard.figures.panels import axis, on, percent, stacked
from emberline.dashboard.ui.graphs import Figure, Trace, figure
from emberline.dashboard.ui.theme import Palette
from emberline.engine.records.plans import Record


def methods_figure(rows: Sequence[Record], palette: Palette) -> Figure:
    """From `studies.shown_method_rows`. Each scenario has its own scale, since a cascade dwarfs the rest."""
    hatched = {"shape": "/", "fgcolor": palette.surface, "bgcolor": palette.series[1], "size": 6, "solidity": 0.2}
    parts = {
        "Generation": ("generation_cost_per_h", {"color": palette.series[0]}),
        "Load shed": ("shed_cost_per_h", {"color": palette.series[1], "pattern": hatched}),
    }
    traces: list[Trace] = []
    layout: dict[str, Any] = {"barmode": "relative", "bargap": 0.25}
    for column, scenario in enumerate(dict.fromkeys(row["scenario"] for row in rows)):
        own = [row for row in rows if row["scenario"] == scenario and row["cost_per_h"] is not None]
        number = str(column + 1) if column else ""
        placed = {"x": [row["method"] for row in own], "xaxis": f"x{number}", "yaxis": f"y{number}"}
        about = [f"<b>{row['method']}: {engine.METHODS[row['method']]}</b>" for row in own]
        for name, (key, marker) in parts.items():
            bars = {"type": "bar", "name": name, "y": [row[key] for row in own], "marker": marker, "hovertext": about}
            bars |= {"hovertemplate": f"%{{hovertext}}<br>{name}: %{{y:,.0f}} $/h<extra></extra>"}
            traces.append(placed | bars | {"legendgroup": name, "showlegend": not column})
        tops = [sum(max(row[key], 0) for key, _ in parts.values()) for row in own]
        totals: Trace = {"y": tops, "customdata": [round(row["cost_per_h"]) for row in own], "mode": "text"}
        totals |= {"texttemplate": "%{customdata:.3~s}", "textposition": "top center", "textfont": {"size": 10}}
        traces.append(placed | totals | {"showlegend": False, "hoverinfo": "skip", "cliponaxis": False})
        order = {"type": "category", "categoryarray": list(engine.METHODS), "range": [-0.5, len(engine.METHODS) - 0.5]}
        title = "Mean" if scenario is None else f"Scenario {scenario}"
        layout[f"xaxis{number}"] = axis(
            title, domain=[column / 4 + 0.02, column / 4 + 0.23], anchor=f"y{number}", **order
        )
        span = [1.12 * min([0, *(row["generation_cost_per_h"] for row in own)]), 1.12 * max([1, *tops])]
        y = axis("" if column else "Added cost, $/h", range=span, showticklabels=False, showgrid=False)
        layout[f"yaxis{number}"] = y | {"anchor": f"x{number}"}
    return figure(traces, palette, margin={"l": 24, "r": 0, "t": 28, "b": 36}, **layout)


def counts_figure(rows: Sequence[Record], confidence: float, palette: Palette) -> Figure:
    """From `studies.count_rows`. The reliability has its 95% interval."""
    traces: list[Trace] = []
    modes = ((False, "Sample average", "dot", "diamond"), (True, "Tightened", "solid", "circle"))
    for (tightened, name, dash, symbol), colour in zip(modes, palette.series[1::-1], strict=True):
        own = [row for row in rows if row["tightened"] == tightened]
        shares = {key: [percent(row[key]) for row in own] for key in ("redispatch_error", "reliability")}
        plots = (
            ([row["solve_s"] for row in own], "%{y:.2f} s"),
            (shares["redispatch_error"], "orders off by %{y:.1f}%"),
            (shares["reliability"], "reliability %{y:.2f}%"),
        )
        style = {"mode": "lines+markers", "line": {"color": colour, "dash": dash}, "marker": {"symbol": symbol}}
        for plot, (values, said) in enumerate(plots):
            trace: Trace = {"x": [row["scenarios"] for row in own], "y": values, **on(plot), **style}
            trace |= {"name": name, "legendgroup": name, "showlegend": plot == 0, "cliponaxis": False}
            traces.append(trace | {"hovertemplate": f"{name}, %{{x:,}} scenarios<br>{said}<extra></extra>"})
        above, below = (
            [100 * abs((row[end] or 0) - (row["reliability"] or 0)) for row in own]
            for end in ("reliability_high", "reliability_low")
        )
        traces[-1]["error_y"] = {"array": above, "arrayminus": below, "color": colour, "thickness": 1, "width": 3}
    ends = [engine.SCENARIO_COUNTS[0], engine.SCENARIO_COUNTS[-1]]
    asked = {"x": ends, "y": [100 * confidence] * 2, "name": f"ε = {confidence:.2f}", "hoverinfo": "skip", **on(2)}
    traces.append(asked | {"mode": "lines", "line": {"color": palette.ink, "width": 1, "dash": "dash"}})
    x = axis("Scenarios", type="log", tickvals=engine.SCENARIO_COUNTS, tickformat=",")
    ys = [axis("Solve, s", rangemode="tozero"), axis("Error, %", rangemode="tozero"), axis("Reliability, %")]
    return figure(traces, palette, **stacked(x, ys))
