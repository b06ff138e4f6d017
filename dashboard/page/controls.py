"""The left column: the two sliders, and a form made from the fields of `engine.Settings`."""

from collections import defaultdict
from dataclasses import Field, fields
from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from emberline import engine
from emberline.dashboard.ui.components import slider
from emberline.dashboard.ui.widgets import button, folded, labelled
from emberline.dashboard.ui.wiring import bound

_BESIDE_SLIDERS = ("lead_time_min", "secure")


def sliders() -> list[Any]:
    risk_help = "The chance that the fire strikes. The hedge buys about that share of the relief."
    confidence_help = "The share of wind, solar and fire outcomes in which every limit must hold."
    return [
        slider(bound("risk"), "Fire risk λ*", 0, 1, 0.01, engine.DEFAULT_RISK, help_=risk_help),
        html.Div(id="risk-hint"),
        slider(bound("confidence"), "Confidence ε", 0.8, 0.99, 0.01, engine.DEFAULT_CONFIDENCE, help_=confidence_help),
        *(_control(each) for each in fields(engine.Settings) if each.name in _BESIDE_SLIDERS),
    ]


def settings_form() -> html.Details:
    heading = html.Summary(["Settings", html.Span(id="settings-changed", className="badge-count")])
    reset = button("settings-reset", "Restore the defaults", "arrow-counterclockwise")
    groups = defaultdict(list)
    for setting in fields(engine.Settings):
        if setting.name not in _BESIDE_SLIDERS:
            groups[setting.metadata["group"]].append(_control(setting))
    parts = [folded(title, *controls, is_open=not place) for place, (title, controls) in enumerate(groups.items())]
    return html.Details([heading, *parts, reset], className="folded settings")


def _control(setting: Field[Any]) -> Any:
    kind, label, help_, allowed = (setting.metadata[key] for key in ("kind", "label", "help", "allowed"))
    label += " (assumed)" * setting.metadata["assumed"]
    common: dict[str, Any] = {"id": bound(setting.name), "value": setting.default}
    if kind is bool:
        return html.Div([dbc.Switch(label=label, **common), html.Small(help_)], className="field")
    if kind is str and not allowed:
        return labelled(label, dbc.Input(type="text", debounce=True, **common), help_)
    if kind is str:
        options: Any = [{"value": each, "label": each.replace("-", " ").capitalize()} for each in allowed]
        return labelled(label, dbc.Select(options=options, **common), help_)
    # The engine checks the range, because the browser would silently turn a number beyond it into an empty field.
    return labelled(label, dbc.Input(type="number", step="any", debounce=True, **common), help_)
