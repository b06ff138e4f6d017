"""Each drawn fire by how hard it strikes, and what came of it."""

from __future__ import annotations

import math

from emberline import engine
from emberline.dashboard import words
from emberline.dashboard.figures.panels import Mark, axis, marked, wrapped
from emberline.dashboard.records import checks
from emberline.dashboard.ui.graphs import Figure, Trace, figure
from emberline.dashboard.ui.theme import Palette


def draws_figure(stress: engine.Stress, palette: Palette) -> Figure:
    """Each point has its draw's number as `customdata`. Fires with no faults differ mostly in wind and solar."""
    faulted = any(each.fire.faults for each in stress.rows)

    def place(draw: engine.Draw) -> tuple[float, float]:
        faults = draw.fire.faults
        return (
            (max(each.duration_s for each in faults), faults[0].reactance_pu) if faults else (draw.draw, draw.error_mw)
        )

    def trace(name: str, draws: list[engine.Draw], symbol: str, colour: str) -> Trace:
        return {
            "name": name,
            "x": [place(each)[0] for each in draws],
            "y": [place(each)[1] for each in draws],
            "customdata": [each.draw for each in draws],
            "text": [_described(each) for each in draws],
            "hovertemplate": "%{text}<extra></extra>",
            "mode": "markers",
            "cliponaxis": False,
            "marker": {"symbol": symbol, "size": 9, "color": colour, "line": {"width": 1.5 * symbol.endswith("open")}},
        }

    survived = [each for each in stress.rows if each.survived]
    traces = [
        trace("Secure", [each for each in survived if each.secure], "circle", palette.good),
        trace("Survives, fails a check", [each for each in survived if not each.secure], "circle-open", palette.warn),
        trace("Does not survive", [each for each in stress.rows if not each.survived], "x", palette.bad),
    ]
    axes = {"xaxis": axis("Draw"), "yaxis": axis("Wind and solar error, MW")}
    if faulted:
        axes = {
            "xaxis": axis("Longest fault, s"),
            "yaxis": axis("Fault reactance, pu", type="log", dtick="D2", tickformat="~g"),
        }
    clearing_s = stress.critical_clearing_s or math.inf
    in_view = clearing_s < 1.5 * max(place(each)[0] for each in stress.rows)
    marks = [Mark(clearing_s, "Critical clearing time", palette.muted, True, dash="dot")] if in_view else []
    return figure([each for each in traces if each["x"]], palette, showlegend=True, **axes, **marked(marks))


def _described(draw: engine.Draw) -> str:
    outcome = draw.harm or (f"Fails {checks.titles(draw.failed)}." if draw.failed else "No check fails.")
    lost = f" {words.whole(draw.load_lost_mw)} MW of load is lost." if draw.load_lost_mw else ""
    return f"<b>Drawn fire {draw.draw}</b><br>{wrapped(outcome + lost)}"
