"""Reading files from a dialog. The page changes only once all of the reading has succeeded."""

import secrets
from collections.abc import Callable
from typing import Any, TypeVar

from dash import Input, Output, dcc, html, no_update, set_props

from emberline import engine
from emberline.dashboard.ui.job_panel import Poll, Status, drop_job, job_input, job_output, job_panel, run_job, status
from emberline.dashboard.ui.widgets import note
from emberline.dashboard.ui.wiring import callback, notify, visitor

T = TypeVar("T")
Wanted = dict[str, str]


def loader_report(name: str) -> html.Div:
    """Progress, or why nothing was loaded. It goes in the dialog `NAME-dialog`."""
    return html.Div([job_panel(name), html.Div(id=f"{name}-outcome", role="alert")])


def loader_store(name: str) -> dcc.Store:
    return dcc.Store(id=f"{name}-wanted")


def start_loading(name: str, what: str) -> None:
    set_props(f"{name}-wanted", {"data": {"what": what, "nonce": secrets.token_hex(4)}})


def register_loader(name: str, read: Callable[[str, str, engine.Progress], T], use: Callable[[T], None]) -> None:
    """`read(what, visitor, progress)` runs as a job, and `use` is given its result inside a callback."""

    @callback(
        job_output(name),
        Output(f"{name}-outcome", "children"),
        Input(f"{name}-wanted", "data"),
        job_input(name),
        Input(f"{name}-dialog", "is_open"),
    )
    def load(wanted: Wanted | None, poll: Poll, is_open: bool) -> tuple[Status, Any]:
        if not wanted:
            return status(), no_update if is_open else None
        if is_open:
            who = visitor()
            job = run_job(poll, wanted["nonce"], lambda job: read(wanted["what"], who, job.progress), "assess")
            if job.state == "running":
                return status(job), None
        drop_job(poll)
        set_props(f"{name}-wanted", {"data": None})
        if not is_open:
            notify("The file was still being read, so nothing has changed.", "warn")
        elif job.result is None or job.state != "done":
            return status(), note(f"{job.error or 'Cancelled.'} Nothing has changed.", "bad" if job.error else "")
        else:
            use(job.result)
        return status(), None
