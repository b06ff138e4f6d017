"""The Dash app. Callbacks register with Dash globally, so a process makes one app."""

from pathlib import Path

import flask
from dash import Dash
from werkzeug import Response

from emberline.dashboard.hosting import vendor
from emberline.dashboard.page.layout import layout
from emberline.dashboard.state.jobs import message_for
from emberline.dashboard.ui import theme
from emberline.dashboard.ui.wiring import notify
from emberline.engine.inputs.batch_work import BatchWork

_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/flame.svg">
<script>
document.documentElement.dataset.bsTheme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
try { document.documentElement.dataset.bsTheme = {dark: "dark", light: "light"}[localStorage.theme]
  || document.documentElement.dataset.bsTheme; } catch { /* storage is switched off */ }
</script>
<style>COLOURS</style>{%css%}</head>
<body><noscript>Emberline needs JavaScript.</noscript>{%app_entry%}{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def create_app(opening_query: str = "", batch: BatchWork | None = None) -> Dash:
    """A visit to the bare address is sent on to `opening_query`."""
    app = Dash(
        __name__,
        title="Emberline",
        update_title="",
        assets_folder=str(Path(__file__).parents[1] / "assets"),
        external_stylesheets=list(vendor.STYLE_SHEETS),
        index_string=_INDEX.replace("COLOURS", theme.css_variables()),
        meta_tags=[{"name": "viewport", "content": "width=device-width, initial-scale=1"}],
        suppress_callback_exceptions=True,
        add_log_handler=False,
        enable_mcp=False,
        on_error=lambda error: notify(message_for(error)),
    )
    app.layout = layout
    app.server.config["BATCH_WORK"] = batch or BatchWork()
    vendor.serve_vendor_files(app.server)

    @app.server.before_request
    def open_as_started() -> Response | None:
        bare = flask.request.path == "/" and not flask.request.query_string
        return flask.redirect(f"./?{opening_query}") if bare and opening_query else None

    return app
