"""VTGTPAT: a relay that trips a unit on a voltage, in pu."""

from emberline.engine.dynamics.models._trip_relay import trip_relay

MODEL = trip_relay("VTGTPAT")
