"""A table, a slider and other parts on the browser's own elements, drawn by the scripts in `assets`.

Each is a single Dash component however much it holds, which keeps a slider move cheap, and each shows text as text.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from dash.development.base_component import Component


class Own(Component):
    """The React component `emberline[type_]`."""

    _namespace = "emberline"
    _children_props: Sequence[str] = ()  # type: ignore[assignment]
    _base_nodes = ["children"]  # noqa: RUF012

    def __init__(self, type_: str, **props: Any) -> None:
        self._type = type_
        self._prop_names = self.available_properties = list(props)
        self._valid_wildcard_attributes = self.available_wildcard_properties = list[str]()
        super().__init__(**props)


@dataclass(frozen=True)
class Heading:
    field: str
    title: str
    digits: int | None = None  # None is text; a number is set right, with this many decimals
    signed: bool = False
    bar: bool = False  # draw each number's size behind it
    help: str = ""


def table(
    label: str, columns: Sequence[Heading], rows: Sequence[Mapping[str, Any]], *, empty: str = "None.", first: int = 12
) -> Component:
    """Sortable, and usable by keyboard. It shows the `first` rows, and the others on request.

    A row may have a `key`, such as "unit:12", which a click selects, and a `tone` (good, warn, bad, up or down) for
    its bars and its first cell. None and NaN show as a dash.
    """
    cells = [{name: _cell(value) for name, value in row.items()} for row in rows]
    return Own("Table", label=label, columns=[asdict(each) for each in columns], rows=cells, empty=empty, first=first)


@dataclass(frozen=True)
class Stat:
    label: str
    value: str
    unit: str = ""
    detail: str = ""
    tone: str = ""  # good, warn or bad


def stats(figures: Sequence[Stat]) -> Component:
    """A row of headline figures."""
    return Own("Stats", figures=[asdict(each) for each in figures])


def slider(key: str, label: str, low: float, high: float, step: float, **more: Any) -> Component:
    """Sets this key of the address on release, or all along a drag if it is `live`. It may have `help` and `digits`."""
    return Own("Slider", name=key, label=label, min=low, max=high, step=step, **more)


def relay(id_: str) -> Component:
    """A store whose `data` goes straight to the scripts, as `emberline.use(id_)`, with no further callback."""
    return Own("Relay", id=id_, data=None)


def tile(name: str, title: str, source: str, opens: bool = True) -> Component:
    """Shows the picture of this name among the `pictures` of the relay `source`, under its finding."""
    return Own("Tile", name=name, title=title, source=source, opens=opens)


def _cell(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
