"""A table, a slider and other parts on the browser's own elements, drawn by the scripts in `assets`.

Each is a single Dash component however much it holds, which keeps a slider move cheap, and each shows text as text.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from dash.development.base_component import Component


class Own(Component):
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


def slider(
    id_: str | dict[str, str],
    label: str,
    low: float,
    high: float,
    step: float,
    value: float,
    *,
    help_: str = "",
    digits: int = 2,
    names: Sequence[str] = (),
) -> Component:
    """Its `value` changes on release. With `names`, the value is an index and its name is shown."""
    limits = {"min": low, "max": high, "step": step}
    return Own("Slider", id=id_, label=label, value=value, help=help_, digits=digits, names=list(names), **limits)


def job_status(id_: str, poll: dict[str, str]) -> Component:
    """Shows its `status`, and changes its `poll` to ask for the next one, to cancel or to try again."""
    return Own("JobStatus", id=id_, poll=poll, status=None)


def once_opened(tab_id: str, content: Any) -> Component:
    """Not drawn until its tab is first shown. Each component that is drawn adds to the delay of every slider move."""
    return Own("OnceOpened", tab=tab_id, children=content)


def advice_band(id_: str, titles: Mapping[str, tuple[str, str]]) -> Component:
    """Shows the `threat`, the `advice`, and a card to choose each response by. `titles` has its name and meaning."""
    return Own("Advice", id=id_, titles=dict(titles), threat=None, advice=None)


def player(id_: str) -> Component:
    """Asks for a `run` of the fire, and plays the `film` that it is given."""
    return Own("Player", id=id_, run=None, film=None)


def _cell(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
