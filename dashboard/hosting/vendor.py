"""Bootstrap's style sheet and icons, served from the installed `bootstrap-flask` instead of a CDN."""

from importlib.util import find_spec
from pathlib import Path

import flask

STYLE_SHEETS = ["/vendor/bootstrap.min.css", "/vendor/font/bootstrap-icons.min.css"]
_KEEP_S = 86_400


def serve_vendor_files(server: flask.Flask) -> None:
    spec = find_spec("flask_bootstrap")  # importing it would load WTForms for nothing
    assert spec and spec.origin
    folder = Path(spec.origin).parent / "static" / "bootstrap5" / "css"
    server.add_url_rule(
        "/vendor/<path:name>", "vendor", lambda name: flask.send_from_directory(folder, name, max_age=_KEEP_S)
    )
