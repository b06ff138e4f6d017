"""The drawer of settings. `assets/settings.js` makes its form from the fields of `engine.Settings`."""

from dataclasses import fields
from typing import Any

from dash import html

from emberline import engine
from emberline.dashboard.tools.day import real_time
from emberline.dashboard.ui.components import Own
from emberline.dashboard.ui.widgets import aria, button

UP_FRONT = (
    "lead_time_min",
    "hours",
    "voltage_regulation",
    "secure",
    "post_fire_limits",
    "emergency_rating",
    "safety_margin",
    "shed_price",
    "scenarios",
    "armable",
)


def tool() -> list[Any]:
    described = [
        {**each.metadata, "name": each.name, "kind": each.metadata["kind"].__name__} for each in fields(engine.Settings)
    ]
    form = Own("Settings", settings=described, front=UP_FRONT)
    drawer = html.Aside([form, real_time.control()], id="settings", hidden=True, **aria(label="Settings"))
    return [button("settings-open", "Settings", "sliders", kind="tool", **aria(controls="settings")), drawer]
