"""The play control: a replay as a film that `assets/player.js` runs on the map, in step with the traces."""

from __future__ import annotations

from typing import Any

import numpy as np
from dash import Input, Output, dcc

from emberline import engine
from emberline.dashboard.figures.geometry import geometry, xy
from emberline.dashboard.figures.traces import MOST_TRACES, packed, shown_samples
from emberline.dashboard.ui.components import relay
from emberline.dashboard.ui.wiring import callback, view_of
from emberline.engine import words

_MOST_PLACES = 600  # on a larger grid, those whose voltage moves most


def layout() -> list[Any]:
    return [relay("film"), dcc.Store(id="film-request")]


@callback(Output("film", "data"), Input("film-request", "data"))
def load_film(request: dict[str, Any] | None) -> dict[str, Any] | None:
    if request is None:
        return None
    view = view_of(request)
    unaided, verdict = view.verdicts()
    if (shown := unaided if request["run"] == "without" else verdict) is None:
        return {"missing": "There is no plan to play."}
    return film(view.case(), shown)


def film(case: engine.Case, verdict: engine.Verdict) -> dict[str, Any]:
    """Each place's fall in voltage and each machine's swing, as [sample, column] arrays, and what happens when."""
    if (recording := verdict.recording) is None:
        return {"missing": verdict.failure or "This case has no dynamic data, so there is no simulation to play."}
    shape, fire, samples = geometry(case), verdict.fire, shown_samples(recording.time_s, verdict)
    sag_pu = np.zeros((len(shape.places), samples.size), np.float32)
    np.maximum.at(sag_pu, shape.place_of_bus, (recording.voltage_pu[0] - recording.voltage_pu[samples]).T)
    swing_deg = (recording.angle_deg[samples] - recording.angle_deg[0]).T
    places = np.argsort(-sag_pu.max(axis=1))[:_MOST_PLACES]
    # One dial a place, for the machine there that swings furthest. The wildest are last, to be drawn on top.
    by_swing = np.argsort(-np.nan_to_num(np.abs(swing_deg)).max(axis=1))
    first_at_place = np.unique(shape.place_of_bus[case.units.bus[recording.machines[by_swing]]], return_index=True)[1]
    machines = by_swing[np.sort(first_at_place)][:MOST_TRACES][::-1]
    return {
        "time": recording.time_s[samples].tolist(),
        "places": xy(shape.places[places]),
        "sag": packed(sag_pu[places].T),
        "machines": xy(shape.unit[recording.machines[machines]]),
        "swing": packed(swing_deg[machines].T),
        "faults": [
            {"bus": each.bus, "from": each.start_s, "to": each.start_s + each.duration_s} for each in fire.faults
        ],
        "outages": [{"branch": each.branch, "at": each.time_s} for each in fire.outages],
        "fireEnd": fire.end_s,
        "captions": _captions(verdict, float(recording.time_s[-1])),
    }


def _captions(verdict: engine.Verdict, end_s: float) -> list[tuple[float, str]]:
    captions = [(0.0, "The grid is steady"), *((each.time_s, each.what) for each in verdict.events)]
    if verdict.failure:
        return [*captions, (end_s, "The simulation broke down")]
    slipped = words.counted(len(verdict.units("pole_slip")), "machine")
    ending = f"{slipped} slipped a pole" if verdict.units("pole_slip") else "Every machine stayed in step"
    return [*captions, (min(captions[-1][0] + 2, end_s), "The machines swing against each other"), (end_s, ending)]
