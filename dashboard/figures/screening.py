"""Every corridor by its fire index and by what its loss would do."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from emberline import engine
from emberline.dashboard.figures.panels import axis, dots
from emberline.dashboard.ui.graphs import Figure, figure, wrapped
from emberline.dashboard.ui.theme import Palette
from emberline.engine import words


def screening_figure(ranked: Sequence[engine.Screened], palette: Palette) -> Figure:
    """Those that have an index. Each point has its corridor's first branch as `customdata`."""
    kinds = {
        "Nothing at stake": ("circle", 5, palette.faint),
        "Overloads, cuts off or fails a check": ("circle", 7, palette.series[0]),
        "Slips": ("x", 9, palette.bad),
        "No verdict": ("square-open", 8, palette.warn),
    }
    groups: dict[str, list[Any]] = {kind: [] for kind in kinds}
    for rank, each in enumerate(ranked, 1):
        if each.fire_index is not None:
            kind = 3 if each.failure else 2 if each.stable is False else int(each.at_stake_mw > 0 or bool(each.failed))
            point = each.fire_index, round(each.at_stake_mw, 1), each.branches[0], _described(rank, each)
            groups[list(kinds)[kind]].append(point)
    traces = [trace for kind, style in kinds.items() for trace in dots(kind, groups[kind], *style)]
    axes = {"xaxis": axis("Fire index"), "yaxis": axis("At stake, MW", rangemode="tozero")}
    return figure(traces, palette, showlegend=True, **axes)


def _described(rank: int, corridor: engine.Screened) -> str:
    facts = f"Index {corridor.fire_index:.3g}, {words.whole(corridor.at_stake_mw)} MW at stake"
    failure = f"<br>{wrapped(corridor.failure)}" if corridor.failure else ""
    return f"<b>{rank}. {wrapped(corridor.name)}</b><br>{facts}{failure}"
