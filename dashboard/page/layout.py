"""The page's frame, and the callbacks that run in the browser to keep it in step with the address."""

from dataclasses import asdict
from typing import Any

from dash import ALL, Input, Output, State, dcc, html

from emberline.dashboard.figures import summary
from emberline.dashboard.page import advice, controls, flow, map_pane, registry
from emberline.dashboard.ui import wiring
from emberline.dashboard.ui.components import once_opened
from emberline.dashboard.ui.job_panel import job_panel
from emberline.dashboard.ui.widgets import aria, button, icon
from emberline.dashboard.ui.wiring import (
    EDITS,
    MAP_CLICK,
    NOTICE,
    QUERY,
    SELECTED,
    SETUP,
    SIGNALS,
    TAB,
    THEME,
    Tab,
    in_browser,
)
from emberline.engine.inputs.whatif import WhatIf


def layout() -> html.Div:
    """Called for each page load."""
    left = [*controls.sliders(), *_built(registry.CONTROLS), controls.settings_form()]
    main = [
        _band(),
        html.Section(left, className="card-like controls", **aria(label="Controls")),
        map_pane.layout(_built(registry.MAP_PANELS)),
        _side_pane(),
    ]
    return html.Div([*_stores(), _top_bar(), html.Main(main), _notice()], className="app")


def _built(parts: Any) -> list[Any]:
    built = (part() for part in parts)
    return [each for group in built for each in (group if isinstance(group, list) else [group])]


def _stores() -> list[dcc.Store]:
    constants = {
        "defaults": WhatIf().values(),
        "settings": list(asdict(WhatIf().settings)),
        "sections": registry.SECTIONS,
        "tabs": {
            tab.id: {"needs": tab.needs, "wide": tab.wide, "title": tab.title, "inMenu": tab.in_menu}
            for tab in registry.TABS
        },
    }
    empty = (
        QUERY,
        THEME,
        TAB,
        *SIGNALS.values(),
        SETUP,
        SELECTED,
        MAP_CLICK,
        EDITS,
        NOTICE,
        flow.REPLAYED,
        wiring.ADVISED,
    )
    per_tab = (dcc.Store(id=wiring.tab_store(tab.id)) for tab in registry.TABS)
    return [dcc.Store(id="constants", data=constants), *(dcc.Store(id=each) for each in empty), *per_tab]


def _top_bar() -> html.Header:
    brand = html.H1([html.Img(src="/assets/flame.svg", alt=""), "Emberline"])
    tools = [
        *_built(registry.TOOLS),
        button("theme-switch", "Switch between light and dark", "circle-half", kind="icon"),
    ]
    return html.Header([brand, html.Div(id="context"), html.Nav(tools, className="tools", **aria(label="Tools"))])


def _band() -> html.Section:
    verdicts = [html.Div(summary.no_verdict(), id="plan-verdict"), html.Div(id="replay-verdict")]
    ways_out = [button("plan-undo", "Back to the last good plan"), button("plan-afresh", "Start afresh")]
    parts = [
        advice.layout(),
        html.Div(verdicts, id="verdict", className="of-plan", role="status"),
        html.Div(summary.no_figures(), id="figures", className="of-plan"),
        html.Div(id="left-out", className="of-plan", role="status"),
        html.Div([job_panel("plan"), job_panel("replay"), *ways_out], className="page-jobs"),
    ]
    return html.Section(parts, className="card-like band", **aria(label="Verdict"))


def _side_pane() -> html.Section:
    tabs = html.Div(
        [_tab_button(tab) for tab in registry.TABS if not tab.in_menu], role="tablist", **aria(label="Details")
    )
    others = [html.Button(tab.title, id=f"tab-{tab.id}", type="button") for tab in registry.TABS if tab.in_menu]
    menu = html.Details([html.Summary("More"), html.Div(others)], id="more")
    widen = button("widen", "Widen or narrow this pane", "arrows-angle-expand", kind="icon")
    panels = (
        html.Div(
            once_opened(tab.id, tab.layout()),
            id=f"panel-{tab.id}",
            className=f"panel of-{tab.needs}",
            role="region" if tab.in_menu else "tabpanel",
            tabIndex=0,
            **aria(labelledby=f"tab-{tab.id}"),
        )
        for tab in registry.TABS
    )
    return html.Section(
        [html.Div([tabs, menu, widen], className="tab-bar"), *panels],
        className="card-like side",
        **aria(label="Details"),
    )


def _tab_button(tab: Tab) -> html.Button:
    return html.Button(tab.title, id=f"tab-{tab.id}", role="tab", type="button", **aria(controls=f"panel-{tab.id}"))


def _notice() -> html.Div:
    close = button("notice-close", "Dismiss", "x-lg", kind="icon")
    return html.Div([icon("info-circle"), html.Span(id="notice-text"), close], id="notice-box", role="alert")


_signals = [Input(each, "data") for each in SIGNALS.values()]
_later: dict[str, Any] = {"prevent_initial_call": True}
in_browser("start", Input("constants", "data"))
in_browser("applyEdits", Input(EDITS, "data"), **_later)
in_browser("controlsToQuery", Input(wiring.bound(ALL), "value"), **_later)
in_browser("queryToControls", Input(QUERY, "data"), Input(wiring.bound(ALL), "id"), State(wiring.bound(ALL), "value"))
in_browser(
    "passSignals",
    Output(wiring.tab_store(ALL), "data"),
    Input(TAB, "data"),
    *_signals,
    State(wiring.tab_store(ALL), "data"),
    **_later,
)
in_browser("showNotice", Input(NOTICE, "data"), **_later)
