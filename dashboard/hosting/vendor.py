"""Bootstrap's style sheet and icons, and the base map, served from what is installed instead of a CDN."""

from importlib import resources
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
    geodata = Path(str(resources.files("emberline.geodata").joinpath("base_map.json"))).parent
    server.add_url_rule(
        "/geodata/<any('base_map.json', 'outlines.csv'):name>",
        "geodata",
        lambda name: flask.send_from_directory(geodata, name, max_age=_KEEP_S),
    )
