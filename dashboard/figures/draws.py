"""Each drawn fire by how hard it strikes, and what came of it."""

from __future__ import annotations

from emberline import engine
from emberline.dashboard.figures.panels import axis, dots
from emberline.dashboard.ui.graphs import Figure, figure, wrapped
from emberline.dashboard.ui.theme import Palette
from emberline.engine.records import checks


def draws_figure(stress: engine.Stress, palette: Palette) -> Figure:
    """Each point has its draw's number as `customdata`."""
    faulted = any(each.fire.faults for each in stress.rows)

    def across(draw: engine.Draw) -> float:
        return max((each.duration_s for each in draw.fire.faults), default=draw.draw)

    def fate(draw: engine.Draw) -> str:
        survives = "Secure" if draw.secure else "Survives, fails a check"
        return survives if draw.survived else "Does not survive" if draw.answered else "No answer"

    styles = {
        "Secure": ("circle", palette.good),
        "Survives, fails a check": ("circle-open", palette.warn),
        "Does not survive": ("x", palette.bad),
        "No answer": ("square-open", palette.muted),
    }
    traces = []
    for name, (symbol, colour) in styles.items():
        own = [(across(each), each.error_mw, each.draw, _described(each)) for each in stress.rows if fate(each) == name]
        traces += dots(name, own, symbol, 9, colour)
    axes = {"xaxis": axis("Longest fault, s" if faulted else "Draw"), "yaxis": axis("Wind and solar error, MW")}
    return figure(traces, palette, showlegend=True, **axes)


def _described(draw: engine.Draw) -> str:
    outcome = draw.harm or (f"Fails {checks.titles(draw.failed)}." if draw.failed else "No check fails.")
    lost = checks.ledger_text(draw.ledger) if draw.ledger else ""
    return f"<b>Drawn fire {draw.draw}</b><br>{wrapped(f'{outcome} {lost}')}"
