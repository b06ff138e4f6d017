"""A visitor's pins, which the browser keeps."""

from collections.abc import Iterable, Mapping

from emberline import engine
from emberline.engine.inputs.session import Pin
from emberline.engine.inputs.whatif import MOST_PINS, PLAN, WhatIf

StoredPins = list[dict[str, str]]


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
        raise engine.InputError(f"At most {MOST_PINS} plans can be pinned. Remove one under Studies first.")
    return (*pins, pin)
