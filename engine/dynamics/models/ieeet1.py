"""IEEET1: a DC exciter with rate feedback and no lead-lag (IEEE 1968 type 1)."""

from emberline.engine.dynamics.models._dc_exciter import dc_exciter

MODEL = dc_exciter("IEEET1", bus_fed=False, reversible=True, compensated=False)
