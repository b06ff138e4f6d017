"""The record of a relay that trips its unit outside a band. `relays/own_settings.py` acts on it."""

from emberline.engine.dynamics.model import ModelInfo, Site, Values, ordered


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    p.bus = site.bus_row(p.bus)


def trip_relay(name: str) -> ModelInfo:
    """After `pickup_s` outside the band at `bus`, the trip follows `breaker_s` later, whatever happens meanwhile."""
    return ModelInfo(
        name,
        "relay",
        constants="bus low high pickup_s breaker_s",
        derived="",
        states="",
        initialise=initialise,
        derive=None,
        non_negative="pickup_s breaker_s",
        check=lambda p: ordered(p, "low high"),
    )
