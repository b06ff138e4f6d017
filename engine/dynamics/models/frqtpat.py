"""FRQTPAT: a relay that trips a unit on a frequency, in Hz."""

from emberline.engine.dynamics.models import vtgtpat

MODEL = vtgtpat.MODEL.variant("FRQTPAT")
