"""How a view hears of the page's state, and how it changes it.

The query in the address is the only state. As its case, plan and replay become ready, each is announced by a
*signal*, `{"query": ..., "theme": ...}`, from which a callback gets the results without waiting.
"""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import flask
from dash import ClientsideFunction, Input, clientside_callback, dcc, set_props
from dash.exceptions import PreventUpdate

from emberline.dashboard.state.view import View
from emberline.dashboard.ui.theme import PALETTES, Palette
from emberline.engine.inputs.batch_work import BatchWork
from emberline.engine.inputs.whatif import WhatIf

Signal = dict[str, str]
Stage = Literal["case", "plan", "replay"]

# The ids of stores. Each has its value in "data".
QUERY = "query"  # the address's query, at once; it may be invalid, or never reach a plan
THEME = "theme"
SIGNALS: dict[Stage, str] = {"case": "case-signal", "plan": "plan-signal", "replay": "replay-signal"}
SETUP = "setup-signal"  # the case's signal, but it stays as it is when only a slider or the date has moved
TAB = "tab"  # the id of the visible tab
SELECTED = "selected"  # a key such as "unit:12", "branch:40" or "bus:7", by row of the case; or None
MAP_CLICK = "map-click"  # {"lon", "lat", "key"} for each click on the map; the key is None on empty ground
EDITS = "edits"
ADVISED = "advised"  # the advice's signal, which changes with each new figure while the tab Cost and risk is open
NOTICE = "notice"


@dataclass(frozen=True)
class Tab:
    id: str
    title: str
    layout: Callable[[], Any]
    needs: Stage = "plan"  # the signal that `tab_input` passes on
    wide: bool = False  # takes room from the map while it is open
    in_menu: bool = False  # it opens from the menu, and has no tab of its own


def tab_store(tab_id: Any) -> dict[str, Any]:
    return {"tab-signal": tab_id}


def tab_input(tab_id: str) -> Input:
    """The signal that the tab needs. It changes only while the tab is visible."""
    return Input(tab_store(tab_id), "data")


def visitor() -> str:
    """Who sent this request. Jobs run outside requests, and read `view.visitor` instead."""
    return str(flask.request.environ["emberline.visitor"])


def batch_work() -> BatchWork:
    """Read it before starting a job, which runs outside the request."""
    work: BatchWork = flask.current_app.config["BATCH_WORK"]
    return work


def view_of(signal: Signal | None) -> View:
    """Ends the callback without an update if there is no signal yet."""
    if not signal:
        raise PreventUpdate
    return View(WhatIf.from_query(signal["query"]), visitor())


def palette_of(signal: Signal) -> Palette:
    return PALETTES[signal["theme"]]


def go_to(whatif: WhatIf, since: WhatIf | None = None) -> None:
    """Move the page to a what-if, as one step of the browser's history.

    Given `since`, only the difference is applied, so a slider moved in the meantime stays where it is.
    """
    edits = {"keys": whatif.edits(since or WhatIf()), "afresh": since is None, "nonce": secrets.token_hex(4)}
    set_props(EDITS, {"data": edits})


def notify(text: str, tone: str = "bad") -> None:
    """Show one message over the page. A callback that raises an `EmberlineError` does the same."""
    set_props(NOTICE, {"data": {"text": text, "tone": tone, "nonce": secrets.token_hex(4)}})


def bound(key: Any) -> dict[str, Any]:
    """The id of a control whose `value` is kept equal to this key of the query, both ways."""
    return {"bound": key}


def map_layer(name: str) -> dcc.Store:
    """Put it anywhere in the page. Traces written to `Output(layer_id(name), "data")` are drawn over the grid."""
    return dcc.Store(id=layer_id(name), data=[])


def layer_id(name: Any) -> dict[str, Any]:
    return {"map-layer": name}


def in_browser(function: str, *dependencies: Any, **options: Any) -> None:
    """A callback that runs as `dash_clientside.emberline[function]`, from one of the scripts in `assets`."""
    clientside_callback(ClientsideFunction("emberline", function), *dependencies, **options)
