"""ESDC1A: a DC exciter whose regulator has its own supply (IEEE 421.5 type DC1A)."""

from emberline.engine.dynamics.models._dc_exciter import DC_EXCITER

MODEL = DC_EXCITER.variant("ESDC1A", bus_fed=False, reversible=False)
