"""Small pieces of page. Dash shows a string as text, so users' names are safe in all of them."""

from collections.abc import Sequence
from typing import Any

import dash_bootstrap_components as dbc
from dash import html


def aria(**attributes: str) -> dict[str, Any]:
    return {f"aria-{name}": value for name, value in attributes.items()}


def icon(name: str) -> html.I:
    """One of Bootstrap Icons."""
    return html.I(className=f"bi bi-{name}", **aria(hidden="true"))


def button(id_: str | dict[str, str], label: str, symbol: str = "", *, kind: str = "", **props: Any) -> html.Button:
    """`kind` is "primary", "quiet", "icon" (the label is for screen readers), or "tool" (for the top bar)."""
    children = [icon(symbol)] if symbol else []
    props.setdefault("title", label if kind in ("icon", "tool") else None)
    return html.Button([*children, html.Span(label)], id=id_, className=f"button {kind}", type="button", **props)


def action_button(
    store: str, verb: str, row: int, label: str, symbol: str, *, text: Any = None, disabled: bool = False
) -> html.Button:
    """For a list that is redrawn: a press writes `{"verb", "row"}` to the store. `label` names the action in full."""
    data: dict[str, Any] = {"data-store": store, "data-verb": verb, "data-row": row}
    return html.Button(
        [icon(symbol), html.Span(text) if text else None],
        className=f"row-action {'with-text' if text else ''}",
        type="button",
        title=label,
        disabled=disabled,
        **aria(label=label),
        **data,
    )


def chip(id_: str, symbol: str, title: str) -> html.Button:
    """In the top bar. `ID-label` names what is being studied, and a click changes it."""
    content = [icon(symbol), html.Span(title, id=f"{id_}-label")]
    return html.Button(content, id=id_, className="chip", type="button", title=title)


def section(title: str, *children: Any, lead: str = "") -> html.Section:
    """A heading, a line that explains it, and its content."""
    return html.Section([html.H2(title), html.P(lead, className="lead-in") if lead else None, *children])


def folded(title: str, *children: Any, is_open: bool = False) -> html.Details:
    return html.Details([html.Summary(title), *children], className="folded", open=is_open)


def note(text: str, tone: str = "") -> html.P:
    """`tone` is "good", "warn" or "bad"; without one, it is plain information."""
    symbol = {"good": "check-circle", "warn": "exclamation-triangle", "bad": "x-octagon"}.get(tone, "info-circle")
    return html.P([icon(symbol), html.Span(text)], className=f"note {tone}")


def empty_state(text: str) -> html.P:
    return html.P(text, className="empty")


def labelled(label: str, control: Any, help_: str = "") -> html.Label:
    """A `dbc.Input` or `dbc.Select` under its label."""
    hint = html.Small(help_) if help_ else None
    return html.Label([html.Span(label), control, hint], className="field")


def choice(id_: str, label: str, options: dict[str, str]) -> html.Div:
    """A row of exclusive buttons, from value to label, with the first chosen. Read `Input(id_, "value")`."""
    items: Any = [{"value": value, "label": text} for value, text in options.items()]
    buttons = dbc.RadioItems(id=id_, options=items, value=next(iter(options)), className="choice")
    return html.Div(buttons, role="radiogroup", **aria(label=label))


def dialog(id_: str, title: str, body: Sequence[Any], footer: Sequence[Any] = (), size: str = "lg") -> dbc.Modal:
    """`NAME-dialog` opens at a click on `NAME-open`. Its content is in the page only while it is open."""
    parts = [dbc.ModalHeader(dbc.ModalTitle(title, id=f"{id_}-title", tag="h2")), dbc.ModalBody(list(body))]
    parts += [dbc.ModalFooter(list(footer))] if footer else []
    return dbc.Modal(parts, id=id_, size=size, scrollable=True, is_open=False, labelledby=f"{id_}-title")
