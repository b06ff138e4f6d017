"""What the fire and the plan add to the map."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from emberline import engine
from emberline.dashboard.figures.geometry import geometry, xy
from emberline.dashboard.figures.grid_map import fire_shading, grid_layer, map_frame
from emberline.dashboard.figures.map_marks import halo, markers
from emberline.dashboard.figures.verdict_map import failure_layer
from emberline.dashboard.ui.graphs import Figure, Trace, plain
from emberline.dashboard.ui.theme import Palette, translucent
from emberline.engine.records import words

_LEAST_SIZE, _MOST_SIZE = 7.0, 28.0
_MOST_LABELS = 4
_LABEL = 0.075 + 0.03j  # half a label's width and height, as shares of the grid's extent
_MOST_LINES = 8  # of a hover label


def map_figure(
    assessment: engine.Assessment, plan: engine.Plan, verdict: engine.Verdict, day: int | None, palette: Palette
) -> Figure:
    """Every layer in one figure, for use outside the page."""
    case = assessment.case
    frame = map_frame(case, palette)
    layers = [
        *grid_layer(case, fire_shading(case, day), palette),
        *fire_layer(case, assessment.fire, palette),
        *plan_layer(assessment, plan, palette),
        *failure_layer(case, verdict, palette),
    ]
    under, over = ([each for each in layers if (each.get("meta") == "under") == below] for below in (True, False))
    return frame | {"data": [*frame["data"], *under, *over]}


def fire_layer(case: engine.Case, fire: engine.Fire, palette: Palette) -> list[Trace]:
    """Parallel circuits share one cross, which would otherwise be a blot."""
    if not fire.outages:
        return []
    shape, corridors = geometry(case), defaultdict(list)
    for outage in fire.outages:
        corridors[frozenset(shape.paths[outage.branch][[0, -1]].round(4))].append(outage)
    middles = np.array([shape.middle[group[len(group) // 2].branch] for group in corridors.values()])
    texts = [
        "<br>".join(f"<b>{plain(case.branch_label(each.branch))}</b> lost at {each.time_s:.2f} s" for each in group)
        for group in corridors.values()
    ]
    keys = [f"branch:{group[0].branch}" for group in corridors.values()]
    crosses = markers(middles, keys, texts, "x", 12, palette.ink, palette.surface)
    glow = halo(case, fire.branches, translucent(palette.accent, 0.35), 20)
    return [trace | {"name": "fire"} for trace in (glow, crosses)]


def plan_layer(assessment: engine.Assessment, plan: engine.Plan, palette: Palette) -> list[Trace]:
    case, shape = assessment.case, geometry(assessment.case)
    traces, moves = _cut_sets(assessment, palette), _moves(case, plan)
    shed_mw = case.per_bus(case.loads.bus, plan.shed_mw)
    # The scale depends on the grid, so that markers grow as the risk rises.
    full_mw = max(0.006 * case.output_mw.sum(), shed_mw.max(), *(abs(each.change_mw) for each in moves))

    def sizes(mw: Any) -> list[float]:
        return list((_LEAST_SIZE + (_MOST_SIZE - _LEAST_SIZE) * np.sqrt(np.abs(mw) / full_mw)).round(1).tolist())

    for sign, symbol, colour in ((-1, "triangle-down", palette.down), (1, "triangle-up", palette.up)):
        if chosen := [each for each in moves if sign * each.change_mw > 0]:
            units = [each.orders[0].unit for each in chosen]
            texts = [_order_lines(case, each.orders) for each in chosen]
            size = sizes([each.change_mw for each in chosen])
            keys = [f"unit:{unit}" for unit in units]
            traces.append(markers(shape.unit[units], keys, texts, symbol, size, colour, palette.surface))
    if buses := np.flatnonzero(shed_mw).tolist():
        texts = [f"<b>{plain(case.bus_label(bus))}</b><br>Shed {shed_mw[bus]:,.1f} MW of load" for bus in buses]
        keys, size = [f"bus:{bus}" for bus in buses], sizes(shed_mw[buses] / 2)
        traces.append(markers(shape.bus[buses], keys, texts, "square", size, palette.bad, palette.surface))
    return [*traces, _labels(case, moves, palette)]


@dataclass(frozen=True)
class _Move:
    """The orders in one direction at one place, largest first."""

    orders: list[engine.Order]

    @property
    def change_mw(self) -> float:
        return sum(each.change_mw for each in self.orders)


def _moves(case: engine.Case, plan: engine.Plan) -> list[_Move]:
    groups = defaultdict(list)
    for order in plan.orders:
        groups[geometry(case).place_of_bus[case.units.bus[order.unit]], order.change_mw > 0].append(order)
    return sorted(map(_Move, groups.values()), key=lambda each: -abs(each.change_mw))


def _order_lines(case: engine.Case, orders: list[engine.Order]) -> str:
    lines = [
        f"<b>{plain(case.unit_label(each.unit))}</b> {'raise' if each.change_mw > 0 else 'lower'} by "
        f"{abs(each.change_mw):,.1f} MW, to {words.whole(each.to_mw)} MW"
        for each in orders[:_MOST_LINES]
    ]
    return "<br>".join(lines + [f"and {len(orders) - _MOST_LINES} more"] * (len(orders) > _MOST_LINES))


def _cut_sets(assessment: engine.Assessment, palette: Palette) -> list[Trace]:
    case, shape, traces = assessment.case, geometry(assessment.case), []
    if rows := sorted({row for cut in assessment.cut_sets for row in cut.branches} - set(assessment.fire.branches)):
        texts = [f"<b>{plain(case.branch_label(row))}</b><br>In a cut-set that the fire saturates" for row in rows]
        keys = [f"branch:{row}" for row in rows]
        traces.append(halo(case, rows, translucent(palette.cut, 0.3), 9))
        traces.append(markers(shape.middle[rows], keys, texts, "diamond", 8, palette.cut, palette.surface))
    if buses := [bus for island in assessment.islands for bus in island.buses]:
        texts = [f"<b>{plain(case.bus_label(bus))}</b><br>Cut off by the fire" for bus in buses]
        keys = [f"bus:{bus}" for bus in buses]
        traces.append(markers(shape.bus[buses], keys, texts, "square-open", 13, palette.ink, palette.ink, 1.5))
    return traces


def _labels(case: engine.Case, moves: list[_Move], palette: Palette) -> Trace:
    """The largest moves, each on the side where it hides fewest lines with the whole grid in view."""
    shape = geometry(case)
    starts, ends = shape.bus[np.array([case.branches.from_bus, case.branches.to_bus])[:, shape.has_length]]
    lines = np.linspace(starts, ends, 8).ravel()
    west, east = shape.frame(shape.bus)["x"]
    points, boxes, sides, texts = list[complex](), list[complex](), [], []

    def within(others: Any, box: complex, reach: float) -> int:
        apart = (np.asarray(others) - box) / (reach * shape.extent)
        return int(((np.abs(apart.real) < _LABEL.real * shape.stretch) & (np.abs(apart.imag) < _LABEL.imag)).sum())

    for move in moves[:_MOST_LABELS]:
        unit = move.orders[0].unit
        beside = (_LABEL.real + 0.03) * shape.stretch * shape.extent
        options = {"middle left": shape.unit[unit] - beside, "middle right": shape.unit[unit] + beside}
        free = [side for side, box in options.items() if west < box.real < east and not within(boxes, box, 2)]
        if free and abs(move.change_mw) >= max(1, 0.2 * abs(moves[0].change_mw)):
            sides.append(min(free, key=lambda side: within(lines, options[side], 1)))
            boxes.append(options[sides[-1]])
            points.append(shape.unit[unit])
            label = case.unit_label(unit) if len(move.orders) == 1 else case.bus_label(case.units.bus[unit])
            change = f"{'+' * (move.change_mw > 0)}{words.whole(move.change_mw)} MW"
            texts.append(f"{plain(words.name_only(label))}<br><b>{change}</b>")
    return {
        **xy(np.array(points, complex)),
        "mode": "markers+text",
        "marker": {"size": _MOST_SIZE, "opacity": 0},
        "text": texts,
        "textposition": sides,
        "textfont": {"color": palette.ink, "size": 11},
        "hoverinfo": "skip",
    }
