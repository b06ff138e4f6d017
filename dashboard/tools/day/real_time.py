"""The real-time load, where its margins come from, and the offer to take a unit off line."""

from __future__ import annotations

from typing import Any

from dash import Input, Output, dcc, html

from emberline import engine
from emberline.dashboard.state.view import View
from emberline.dashboard.ui.components import slider
from emberline.dashboard.ui.wiring import Signal, callback, view_of
from emberline.engine import words

_SHOWN = "real-time-signal"  # the plan's signal, which `assets/day-ahead.js` holds back when only λ* or ε has moved


def control() -> html.Div:
    load = slider("real_time_load", "Real-time load ÷ forecast", 0.9, 1.1, 0.005, digits=3)
    said = html.Div(id="real-time-said", className="of-plan", role="status")
    return html.Div([load, said, dcc.Store(id=_SHOWN)], id="real-time")


@callback(Output("real-time-said", "children"), Input(_SHOWN, "data"))
def describe(signal: Signal) -> list[Any]:
    view = view_of(signal)
    assessment = view.assessment()
    load = f"{words.whole(assessment.case.load_mw.sum())} MW in real time."
    if isinstance(by_area := view.whatif.real_time_load, tuple):
        load += f" It is set by area, {', '.join(map(str, by_area))}, until the slider is moved."
    said = html.Small(f"{load} {_basis(view, assessment)}", className="warn" if view.day_ahead_misfit() else "")
    ahead = view.day_ahead_in_use()
    sunk = ahead and ahead.commitment.fixed_cost_per_h
    starts = [html.Small(f"Starts add {words.whole(sunk)} $/h.")] if sunk else []
    return [*_offer(assessment), said, *starts]


def _basis(view: View, assessment: engine.Assessment) -> str:
    ahead, whatif, limits = view.day_ahead_in_use(), view.whatif, assessment.limits
    if ahead is None:
        simulated = "Margins simulated, with no" if assessment.case.dynamics and assessment.fire.outages else "No"
        return view.day_ahead_misfit() or f"{simulated} day-ahead plan."
    if limits.source == "predicted":
        reliefs = ((limits.shift_mw, "the machines"), (limits.corridor_relief_mw, "the corridor"))
        asked = " and ".join(f"{words.whole(mw)} MW off {what}" for mw, what in reliefs if mw >= 0.5)
        return f"The predictor asks for {asked or 'no relief'}."
    return engine.known_limits(ahead, whatif.load_multiples, whatif.settings)[1] or "The day-ahead plan is in use."


def _offer(assessment: engine.Assessment) -> list[html.P]:
    case, units = assessment.case, assessment.limits.offline_offer
    if not units:
        return []
    names = words.listed(list(dict.fromkeys(words.name_only(case.unit_label(unit)) for unit in units)), 2)
    keys, pronoun = ",".join(case.unit_keys[unit] for unit in units), "it" if len(units) == 1 else "them"
    take = html.Button(f"Take {pronoun} off line", className="link", type="button", name="take-off-line", value=keys)
    return [html.P([f"Lowering {names} may not be enough. ", take], className="hint")]
