"""Each drawn fire by how hard it strikes, and what came of it."""

from __future__ import annotations

from emberline import engine
from emberline.dashboard.figures.panels import axis
from emberline.dashboard.ui.graphs import Figure, Trace, figure, wrapped
from emberline.dashboard.ui.theme import Palette
from emberline.engine.records import checks


def draws_figure(stress: engine.Stress, palette: Palette) -> Figure:
    """Each point has its draw's number as `customdata`."""
    faulted = any(each.fire.faults for each in stress.rows)

    def across(draw: engine.Draw) -> float:
        return max((each.duration_s for each in draw.fire.faults), default=draw.draw)

    def trace(name: str, draws: list[engine.Draw], symbol: str, colour: str) -> Trace:
        return {
            "name": name,
            "x": [across(each) for each in draws],
            "y": [each.error_mw for each in draws],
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
        trace(
            "Does not survive", [each for each in stress.rows if each.answered and not each.survived], "x", palette.bad
        ),
        trace("No answer", [each for each in stress.rows if not each.answered], "square-open", palette.muted),
    ]
    axes = {"xaxis": axis("Longest fault, s" if faulted else "Draw"), "yaxis": axis("Wind and solar error, MW")}
    return figure([each for each in traces if each["x"]], palette, showlegend=True, **axes)


def _described(draw: engine.Draw) -> str:
    outcome = draw.harm or (f"Fails {checks.titles(draw.failed)}." if draw.failed else "No check fails.")
    lost = checks.ledger_text(draw.ledger) if draw.ledger else ""
    return f"<b>Drawn fire {draw.draw}</b><br>{wrapped(f'{outcome} {lost}')}"
