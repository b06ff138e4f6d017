"""FRQTPAT: a relay that trips a unit on a frequency, in Hz."""

from emberline.engine.dynamics.models._trip_relay import trip_relay

MODEL = trip_relay("FRQTPAT")
