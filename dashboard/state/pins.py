"""Plans that a visitor has set aside to compare. A pin holds inputs only, so what it shows is always computed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from emberline import engine
from emberline.dashboard.state.whatif import PLAN, WhatIf

MOST_PINS = 6
StoredPins = list[dict[str, str]]


@dataclass(frozen=True)
class Pin:
    name: str
    whatif: WhatIf


OPENING: list[Pin] = []
"""The pins that every new tab starts with: those of the session named on the command line."""


def stored(pins: Iterable[Pin]) -> StoredPins:
    """As the browser keeps them."""
    return [{"name": pin.name, "query": pin.whatif.query} for pin in pins]


def restored(kept: Iterable[Mapping[str, str]] | None) -> tuple[Pin, ...]:
    return tuple(Pin(each["name"], WhatIf.from_query(each["query"])) for each in kept or ())[:MOST_PINS]


def is_pinned(pins: Iterable[Pin], whatif: WhatIf) -> bool:
    return any(pin.whatif.up_to(PLAN) == whatif.up_to(PLAN) for pin in pins)


def with_pin(pins: tuple[Pin, ...], pin: Pin) -> tuple[Pin, ...]:
    if is_pinned(pins, pin.whatif):
        return pins
    if len(pins) >= MOST_PINS:
        raise engine.InputError(f"At most {MOST_PINS} plans can be pinned. Remove one under Compare first.")
    return (*pins, pin)
