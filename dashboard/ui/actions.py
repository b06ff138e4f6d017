"""Buttons in lists that are redrawn. A press writes `{"verb", "row"}` to a store, so a redraw fires no callback."""

from typing import Any

from dash import html

from emberline.dashboard.ui.widgets import aria, icon

Action = dict[str, Any]


def action_button(
    store: str, verb: str, row: int, label: str, symbol: str, *, text: Any = None, disabled: bool = False
) -> html.Button:
    """`label` names the action and its object in full. Without `text`, only the symbol shows."""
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
