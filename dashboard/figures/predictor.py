"""What the predictor asks for, against what simulation found, for each load pattern."""

from __future__ import annotations

import numpy as np

from emberline import engine
from emberline.dashboard.ui.graphs import Figure, Trace, figure
from emberline.dashboard.ui.theme import Palette

_OUTPUTS = (("Machines", "circle"), ("Corridor", "diamond"))


def predictor_figure(predictor: engine.Predictor, palette: Palette) -> Figure:
    """A point below the diagonal is given too little relief. A margin that is zero throughout is left out."""
    asked_mw, simulated_mw = predictor.asked_mw(predictor.changes), predictor.simulated_mw
    known = np.isfinite(simulated_mw[:, 0])
    shown = [output for output in range(len(_OUTPUTS)) if simulated_mw[known, output].any()] or [0]
    both_mw = np.r_[asked_mw[known][:, shown], simulated_mw[known][:, shown]]
    pad_mw = max(0.06 * float(np.ptp(both_mw)), 10.0)
    span = [float(both_mw.min()) - pad_mw, float(both_mw.max()) + pad_mw]
    traces: list[Trace] = []
    for output in shown:
        name, symbol = _OUTPUTS[output]
        for held_out in (True, False):
            rows = known & (predictor.held_out == held_out)
            role = "held out" if held_out else "training"
            traces.append(
                {
                    "type": "scatter",
                    "mode": "markers",
                    "name": f"{name}, {role}",
                    "x": simulated_mw[rows, output].round(1).tolist(),
                    "y": asked_mw[rows, output].round(1).tolist(),
                    "text": [", ".join(f"{share:+.1%}" for share in change) for change in predictor.changes[rows]],
                    "marker": {"symbol": symbol + "-open" * (not held_out), "size": 8, "color": palette.series[output]},
                    "hovertemplate": f"<b>{name}, {role}</b><br>Predicted %{{y:,.0f}} MW, simulated %{{x:,.0f}} MW"
                    "<br>Load by area: %{text}<extra></extra>",
                }
            )
    corners = dict(zip(("x0", "x1", "y0", "y1"), span * 2, strict=True))
    diagonal = {"type": "line", "layer": "below", "line": {"color": palette.muted, "width": 1, "dash": "dash"}}
    label = {"xref": "paper", "yref": "paper", "showarrow": False, "font": {"size": 11}}
    return figure(
        traces,
        palette,
        xaxis={"title": {"text": "Relief found by simulation, MW"}, "range": span},
        yaxis={"title": {"text": "Relief predicted, MW"}, "range": span},
        legend={"y": 1.02, "yanchor": "bottom", "tracegroupgap": 0},
        shapes=[diagonal | corners],
        annotations=[
            label | {"text": "Safe side", "x": 0.01, "y": 0.99},
            label | {"text": "Too little relief", "x": 0.99, "y": 0.03},
        ],
    )
