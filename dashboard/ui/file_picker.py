"""A button that sends files to the server as they are, drawn by `assets/what-if.js`.

`dcc.Upload` says nothing about a file that is too large, ignores the same file chosen twice, and copies each file
through JSON. This one refuses a large file before sending it, and shows how far a transfer has come.
"""

from typing import Any
from urllib.parse import unquote

import flask
from dash import Input, hooks
from dash.development.base_component import Component

from emberline import engine
from emberline.dashboard.state import uploads
from emberline.dashboard.ui.components import Own
from emberline.dashboard.ui.wiring import visitor

Picked = dict[str, Any]
"""`{"references": [...]}`, once every file chosen is in `uploads`."""

_NAME_HEADER = "X-File-Name"  # a header of our own, which a page of another site is not allowed to send


def file_picker(id_: str, label: str, *, about: str = "", most_files: int = 1) -> Component:
    """Files can also be dropped on it. `about` ends its label for screen readers, where several look alike."""
    limits = {"most_files": most_files, "most_bytes": engine.limits.MOST_UPLOAD_BYTES}
    return Own("FilePicker", id=id_, label=label, about=about, picked=None, **limits)


def picked_input(id_: str) -> Input:
    return Input(id_, "picked")


@hooks.route("upload", methods=("POST",))
def receive() -> tuple[flask.Response, int]:
    request, most = flask.request, engine.limits.MOST_UPLOAD_BYTES
    if not (name := unquote(request.headers.get(_NAME_HEADER, ""))):
        return flask.jsonify(error=f"An upload needs its name in the {_NAME_HEADER} header."), 400
    if (request.content_length or 0) > most:
        return flask.jsonify(error=f"{name} is larger than the limit of {most / 1e6:,.0f} MB for one file."), 413
    try:
        return flask.jsonify(reference=uploads.save(visitor(), name, request.get_data(cache=False))), 200
    except engine.InputError as error:
        return flask.jsonify(error=str(error)), 507
