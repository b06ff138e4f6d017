"""What the fire and the plan add to the map."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from emberline import engine
from emberline.dashboard.figures.geometry import Array, geometry, xy
from emberline.dashboard.figures.grid_map import fire_shading, grid_layer, line_trace, map_frame
from emberline.dashboard.state.view import View
from emberline.dashboard.ui import words
from emberline.dashboard.ui.graphs import Figure, Trace, plain
from emberline.dashboard.ui.theme import Palette, translucent

_LEAST_SIZE, _MOST_SIZE = 6.0, 24.0
_MOST_LABELS = 5


def map_figure(view: View, palette: Palette) -> Figure:
    """Every layer in one figure, for use outside the page."""
    case, assessment = view.case(), view.assessment()
    frame = map_frame(case, palette)
    layers = [
        *grid_layer(case, fire_shading(case, view.day()), palette),
        *fire_layer(case, view.fire(), palette),
        *plan_layer(assessment, view.plan(), palette),
        *failure_layer(assessment, view.replay(), palette),
    ]
    under, over = ([each for each in layers if (each.get("meta") == "under") == below] for below in (True, False))
    return frame | {"data": [*frame["data"], *under, *over]}


def fire_layer(case: engine.Case, fire: engine.Fire, palette: Palette) -> list[Trace]:
    if not fire.outages:
        return []
    middles = geometry(case).middle[list(fire.branches)]
    lost = [
        f"<b>{plain(case.branch_label(each.branch))}</b><br>Lost to the fire at {each.time_s:.2f} s"
        for each in fire.outages
    ]
    crosses = _markers(middles, [f"branch:{row}" for row in fire.branches], lost, "x", 9, palette.ink, palette.surface)
    return [_halo(case, fire.branches, translucent(palette.accent, 0.4), 15), crosses]


def plan_layer(assessment: engine.Assessment, plan: engine.Plan, palette: Palette) -> list[Trace]:
    case, shape = assessment.case, geometry(assessment.case)
    traces = _cut_sets(assessment, palette)
    shed_mw = case.per_bus(case.loads.bus, plan.shed_mw)
    # A fixed scale, so that markers grow as the risk rises.
    full_mw = max(0.008 * float(case.output_mw.sum()), float(np.abs(plan.redispatch_mw).max()), float(shed_mw.max()))

    def sizes(mw: Any) -> list[float]:
        return list((_LEAST_SIZE + (_MOST_SIZE - _LEAST_SIZE) * np.sqrt(np.abs(mw) / full_mw)).round(1).tolist())

    for sign, verb, symbol, colour in (
        (-1, "Lower", "triangle-down", palette.down),
        (1, "Raise", "triangle-up", palette.up),
    ):
        if orders := [each for each in plan.orders if sign * each.change_mw > 0]:
            units = [each.unit for each in orders]
            texts = [
                f"<b>{plain(case.unit_label(each.unit))}</b><br>{verb} by {abs(each.change_mw):,.1f} MW, "
                f"from {words.whole(each.from_mw)} to {words.whole(each.to_mw)} MW"
                for each in orders
            ]
            keys = [f"unit:{unit}" for unit in units]
            traces.append(
                _markers(
                    shape.unit[units], keys, texts, symbol, sizes(plan.redispatch_mw[units]), colour, palette.surface
                )
            )
    if buses := np.flatnonzero(shed_mw).tolist():
        texts = [f"<b>{plain(case.bus_label(bus))}</b><br>Shed {shed_mw[bus]:,.1f} MW of load" for bus in buses]
        keys = [f"bus:{bus}" for bus in buses]
        traces.append(
            _markers(shape.bus[buses], keys, texts, "square", sizes(shed_mw[buses]), palette.bad, palette.surface)
        )
    return [*traces, _labels(case, plan, palette)]


def failure_layer(assessment: engine.Assessment, replay: engine.Replay, palette: Palette) -> list[Trace]:
    """What still fails with the plan."""
    case, traces = assessment.case, []
    slipping = {unit: f"Loses synchronism at {replay.slip_time_s:.1f} s" for unit in replay.critical_machines}
    violating = {
        each.unit: f"Fails ride-through: {'above' if each.above else 'below'} {each.level_pu:.2f} pu for {each.spent_s:.1f} s"
        for each in replay.violations
    }
    for failing, symbol, size, colour in (
        (violating, "circle-open-dot", 17, palette.warn),
        (slipping, "circle-open", 30, palette.bad),
    ):
        if failing:
            texts = [f"<b>{plain(case.unit_label(unit))}</b><br>{text}" for unit, text in failing.items()]
            keys = [f"unit:{unit}" for unit in failing]
            traces.append(_markers(geometry(case).unit[list(failing)], keys, texts, symbol, size, colour, colour, 2))
    return traces


def _cut_sets(assessment: engine.Assessment, palette: Palette) -> list[Trace]:
    case, shape, traces = assessment.case, geometry(assessment.case), []
    if rows := sorted({row for cut in assessment.cut_sets for row in cut.branches} - set(assessment.fire.branches)):
        texts = [f"<b>{plain(case.branch_label(row))}</b><br>In a cut-set that the fire saturates" for row in rows]
        keys = [f"branch:{row}" for row in rows]
        traces.append(_halo(case, rows, translucent(palette.cut, 0.3), 9))
        traces.append(_markers(shape.middle[rows], keys, texts, "diamond", 8, palette.cut, palette.surface))
    if buses := [bus for island in assessment.islands for bus in island.buses]:
        texts = [f"<b>{plain(case.bus_label(bus))}</b><br>Cut off by the fire" for bus in buses]
        keys = [f"bus:{bus}" for bus in buses]
        traces.append(_markers(shape.bus[buses], keys, texts, "square-open", 13, palette.ink, palette.ink, 1.5))
    return traces


def _labels(case: engine.Case, plan: engine.Plan, palette: Palette) -> Trace:
    """The largest orders, as far as they stay clear of each other with the whole grid in view."""
    shape, chosen = geometry(case), list[engine.Order]()
    for order in plan.orders[: 3 * _MOST_LABELS]:
        apart = shape.unit[[each.unit for each in chosen]] - shape.unit[order.unit]
        clear = (np.abs(apart.imag) > 0.07 * shape.extent) | (np.abs(apart.real) > 0.4 * shape.extent * shape.stretch)
        if (
            clear.all()
            and len(chosen) < _MOST_LABELS
            and abs(order.change_mw) >= max(1, 0.05 * abs(plan.orders[0].change_mw))
        ):
            chosen.append(order)
    points = shape.unit[[each.unit for each in chosen]]
    return {
        **xy(points),
        "mode": "markers+text",
        "marker": {"size": _MOST_SIZE, "opacity": 0},
        "text": [
            f"{plain(words.name_only(case.unit_label(each.unit)))}<br><b>{'+' * (each.change_mw > 0)}{words.whole(each.change_mw)} MW</b>"
            for each in chosen
        ],
        "textposition": [
            "middle left" if point.real < np.median(shape.bus.real) else "middle right" for point in points
        ],
        "textfont": {"color": palette.ink, "size": 11},
        "hoverinfo": "skip",
    }


def _halo(case: engine.Case, rows: Sequence[int], colour: str, width: float) -> Trace:
    """Drawn under the lines, whose own colour stays readable."""
    return line_trace(case, rows, colour, width) | {"meta": "under"}


def _markers(
    points: Array,
    keys: list[str],
    texts: list[str],
    symbol: str,
    size: Any,
    colour: str,
    edge: str,
    edge_width: float = 1,
) -> Trace:
    marker = {
        "symbol": symbol,
        "size": size,
        "color": colour,
        "opacity": 1,
        "line": {"color": edge, "width": edge_width},
    }
    return {
        **xy(points),
        "mode": "markers",
        "marker": marker,
        "customdata": keys,
        "hovertext": texts,
        "hoverinfo": "text",
    }
