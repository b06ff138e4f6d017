"""Everything that a page's results depend on, as one value that the URL's query holds."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Self
from urllib.parse import parse_qsl, urlencode

from emberline import engine
from emberline.dashboard.words import split_names

GRID, PROBLEM, PLAN, DISPLAY = range(4)
"""The first stage that a field changes: the case, its assessment, the plan, or only what is drawn."""

FILE_ROLES = ("case", "dynamics", "positions", "ratings", "costs", "history", "risk_file", "day_ahead")
PLACE_KEYS = ("fire", "lines", "point", "radius", "perimeter", "area", "buffer")
TIMING_KEYS = {
    "faults": "faults",
    "fault_duration": "duration_s",
    "fault_reactance": "reactance_pu",
    "fault_interval": "interval_s",
}
"""From a field here, named as on the command line, to the field of `engine.FireTiming`."""


def _number(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(text)
    return number


def _whole(text: str) -> float:
    """A fraction is passed on, for the engine to refuse in its own words."""
    return int(number) if (number := _number(text)).is_integer() else number


def _place(text: str) -> tuple[float, float]:
    lat, lon = map(_number, text.split(","))
    return lat, lon


def _flag(text: str) -> bool:
    return bool(("false", "true").index(text.lower()))


def _key(default: Any, stage: int, parse: Callable[[str], Any] = str) -> Any:
    """A field that is one key of the query, under its own name."""
    return field(default=default, metadata={"stage": stage, "parse": parse})


@dataclass(frozen=True)
class WhatIf:
    risk: float = _key(engine.DEFAULT_RISK, PLAN, _number)
    confidence: float = _key(engine.DEFAULT_CONFIDENCE, PLAN, _number)
    date: str = _key("", DISPLAY)  # of the fire index; empty is the corridor's worst day
    fire: str = _key("", PROBLEM)  # a named fire, or the title of `lines`; empty is Path 26 where the case has it
    lines: tuple[str, ...] = _key((), PROBLEM, split_names)  # FROM-TO-CIRCUIT, in the order in which they are lost
    point: tuple[float, float] | None = _key(None, PROBLEM, _place)  # the fire's area: latitude and longitude,
    radius: float = _key(10.0, PROBLEM, _number)  # km
    perimeter: str = _key("", PROBLEM)  # or a reference from `uploads`,
    area: str = _key("", PROBLEM)  # and one of that file's fires. An area picks the lines unless they are given
    buffer: float = _key(0.0, PROBLEM, _number)  # km
    faults: int | None = _key(None, PROBLEM, _whole)  # the timing: None keeps the fire's own
    fault_duration: float | None = _key(None, PROBLEM, _number)
    fault_reactance: float | None = _key(None, PROBLEM, _number)
    fault_interval: float | None = _key(None, PROBLEM, _number)
    day: str = _key("", GRID)  # the fields of `engine.Day`
    load_scale: float | None = _key(None, GRID, _number)
    hour: str = _key("", GRID)
    off: tuple[str, ...] = _key((), GRID, split_names)
    unavailable: tuple[str, ...] = _key((), GRID, split_names)
    real_time_load: float = _key(1.0, PROBLEM, _number)  # times the day's forecast
    case: str = _key("", GRID)  # each of FILE_ROLES is a reference from `uploads`, never a path
    dynamics: str = _key("", GRID)
    positions: str = _key("", GRID)
    ratings: str = _key("", GRID)
    costs: str = _key("", GRID)
    history: str = _key("", GRID)
    risk_file: str = _key("", GRID)
    day_ahead: str = _key("", PROBLEM)  # used while the day and the fire are those that it was made for
    settings: engine.Settings = field(default=engine.Settings(), metadata={"stage": PROBLEM})

    def __post_init__(self) -> None:
        engine.check_sliders(self.risk, self.confidence)

    @classmethod
    def from_query(cls, query: str) -> Self:
        """Unknown keys are left out, so a link that a mail program has added to still opens."""
        given = dict(parse_qsl(query.removeprefix("?")))
        own = {each.name: each.metadata["parse"] for each in fields(cls) if "parse" in each.metadata}
        by_kind: dict[type, Callable[[str], Any]] = {int: _whole, float: _number, bool: _flag, str: str}
        settings = {each.name: by_kind[each.metadata["kind"]] for each in fields(engine.Settings)}
        return cls(**_parsed(given, own), settings=engine.Settings(**_parsed(given, settings)))

    def values(self) -> dict[str, Any]:
        """Every key of the query with its value."""
        values = asdict(self)
        settings: dict[str, Any] = values.pop("settings")
        return values | settings

    def edits(self, since: WhatIf) -> dict[str, str | None]:
        """What to change in the query of `since` to get this one's. None removes a key."""
        before, default = since.values(), WhatIf().values()
        changed = {key: value for key, value in self.values().items() if value != before[key]}
        return {key: None if value == default[key] else _text(value) for key, value in changed.items()}

    @property
    def query(self) -> str:
        """The keys that differ from their defaults."""
        return urlencode(self.edits(WhatIf()), safe=",")

    def up_to(self, stage: int) -> Self:
        """With the fields of later stages at their defaults: the key under which this stage's result is kept."""
        later: dict[str, Any] = {each.name: each.default for each in fields(self) if each.metadata["stage"] > stage}
        return replace(self, **later)

    @property
    def files(self) -> dict[str, str]:
        """Those that the results need. A link that names the fire's lines opens without the perimeter's file."""
        needed = FILE_ROLES if self.lines or self.fire else (*FILE_ROLES, "perimeter")
        return {role: reference for role in needed if (reference := getattr(self, role))}

    @property
    def all_files(self) -> dict[str, str]:
        return self.files | ({"perimeter": self.perimeter} if self.perimeter else {})

    def with_files(self, references: Mapping[str, Any]) -> Self:
        return replace(self, **references)

    def with_fire_of(self, other: WhatIf) -> Self:
        return replace(self, **{key: getattr(other, key) for key in (*PLACE_KEYS, *TIMING_KEYS)})

    @property
    def chosen_day(self) -> engine.Day:
        return engine.Day(self.day, self.load_scale, self.hour or None, self.off, self.unavailable)

    def on_day(self, day: engine.Day) -> Self:
        level = replace(self, day=day.name, load_scale=day.load_scale, hour=day.hour or "")
        return replace(level, off=day.off, unavailable=day.unavailable)

    @property
    def timing_edits(self) -> dict[str, Any]:
        return {name: value for key, name in TIMING_KEYS.items() if (value := getattr(self, key)) is not None}


def _parsed(given: Mapping[str, str], parsers: Mapping[str, Callable[[str], Any]]) -> dict[str, Any]:
    values = {}
    for key in (key for key in parsers if key in given):
        try:
            values[key] = parsers[key](given[key])
        except ValueError:
            raise engine.InputError(f"The address gives {key} as '{given[key][:40]}', which it cannot be.") from None
    return values


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    return str(value).lower() if isinstance(value, bool) else str(value)
