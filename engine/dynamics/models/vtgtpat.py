"""VTGTPAT: a relay that trips a unit on a voltage, in pu.

After `pickup_s` outside the band at `bus`, the trip follows `breaker_s` later, whatever happens meanwhile. This is only
its record, on which `relays/own_settings.py` acts.
"""

from emberline.engine.dynamics.model import ModelInfo, Site, Values


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    p.bus = site.bus_row(p.bus)


MODEL = ModelInfo(
    "VTGTPAT",
    "relay",
    constants="bus low high pickup_s breaker_s",
    derived="",
    states="",
    initialise=initialise,
    derive=None,
    non_negative="pickup_s breaker_s",
    ordered="low high",
)
