"""The dialog that saves a whole session, and opens one."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from dash import Input, Output, State, dcc, html, set_props

from emberline import engine
from emberline.dashboard.state import pins, uploads
from emberline.dashboard.state.view import View
from emberline.dashboard.tools.pinning import PINS
from emberline.dashboard.ui.file_picker import Picked, file_picker, picked_input
from emberline.dashboard.ui.loader import loader_report, loader_store, register_loader, start_loading
from emberline.dashboard.ui.widgets import button, dialog, section
from emberline.dashboard.ui.wiring import QUERY, callback, go_to, notify, visitor
from emberline.engine import words
from emberline.engine.inputs.session import SUFFIX, Session, open_session, pack_session
from emberline.engine.inputs.whatif import WhatIf
from emberline.engine.records.file_names import download_name


def tool() -> list[Any]:
    save = section(
        "Save",
        button("session-save", "Save this session", "download", kind="primary"),
        lead="One file holds the fire, sliders and settings, the pins, and every file that they use, a day-ahead "
        "result included. Whoever has it has your grid data.",
    )
    reopen = section(
        "Open",
        html.Div(file_picker("session-file", "Open a session")),
        loader_report("session"),
        lead="It replaces the what-if and the pins on this page. Its plans are solved again from their inputs.",
    )
    return [
        button("session-open", "Session", "floppy", kind="tool", title="Save or open a session"),
        dialog("session-dialog", "Session", [save, reopen], size="md"),
        loader_store("session"),
        dcc.Download(id="session-download"),
    ]


@callback(
    Output("session-download", "data"), Input("session-save", "n_clicks"), State(QUERY, "data"), State(PINS, "data")
)
def save(_: int, query: str, kept: pins.StoredPins) -> Any:
    def in_use(whatif: WhatIf) -> WhatIf:
        """A perimeter that neither picks the lines nor is drawn, as after a shared link, is no part of the session."""
        needed = "perimeter" in whatif.needed_files or View(WhatIf().with_fire_of(whatif), visitor()).area_to_draw()
        return whatif if needed else replace(whatif, perimeter="", area="")

    held = tuple(pins.Pin(pin.name, in_use(pin.whatif)) for pin in pins.restored(kept))
    session = Session(in_use(WhatIf.from_query(query)), held)
    return dcc.send_bytes(
        pack_session(session, partial(uploads.path, visitor())), download_name("session", session.whatif.fire, SUFFIX)
    )


@callback(picked_input("session-file"))
def ask(picked: Picked) -> None:
    start_loading("session", picked["references"][0])


def _read(reference: str, who: str, progress: engine.Progress) -> Session:
    progress(0.0, "Unpacking the session")
    session = open_session(uploads.path(who, reference), lambda name, content: uploads.save(who, name, content))
    view = View(session.whatif, who)
    view.case(progress)
    view.fire()
    return session


def _use(session: Session) -> None:
    set_props(PINS, {"data": pins.stored(session.pins)})
    set_props("session-dialog", {"is_open": False})
    go_to(session.whatif, home=True)
    held = f"{words.counted(len(session.pins), 'pin')} and {words.counted(len(session.references), 'file')}"
    notify(f"The session is open, with {held}.", "good")


register_loader("session", _read, _use)
