"""The button that pins the plan on screen. The pins live in the browser's tab, and outlast a reload."""

from __future__ import annotations

from typing import Any

from dash import Input, Output, State, dcc

from emberline.dashboard.state import pins
from emberline.dashboard.ui.widgets import button
from emberline.dashboard.ui.wiring import PLAN_SHOWN, Signal, callback, notify, view_of
from emberline.engine import words

PINS = "pins"


def tool() -> list[Any]:
    return [
        button("pin", "Pin", "pin-angle", kind="tool", title="Pin this plan, to compare it with others"),
        dcc.Store(id=PINS, storage_type="session", data=pins.stored(pins.OPENING)),
    ]


@callback(Output(PINS, "data"), Input("pin", "n_clicks"), State(PLAN_SHOWN, "data"), State(PINS, "data"))
def pin(_: int, signal: Signal | None, kept: pins.StoredPins) -> pins.StoredPins:
    if not signal:
        notify("There is no plan to pin yet.", "warn")
        return kept
    view, before = view_of(signal), pins.restored(kept)
    name, whatif = view.fire().name, view.whatif.without(["draw", "scenario"])
    after = pins.with_pin(before, pins.Pin(name, whatif))
    done = "is already pinned" if after == before else "is pinned"
    held = words.counted(len(after), "pin")
    notify(f"{view.plan_name}, for {name}, {done}. Pins, under Studies, has {held}.", "good")
    return pins.stored(after)
