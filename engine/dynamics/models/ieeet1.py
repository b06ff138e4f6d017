"""IEEET1: a DC exciter with rate feedback and no lead-lag (IEEE 1968 type 1)."""

from emberline.engine.dynamics.models._dc_exciter import DC_EXCITER

MODEL = DC_EXCITER.variant("IEEET1", bus_fed=False, reversible=True, tb=0.0, tc=0.0)
