"""ESDC2A: a DC exciter whose regulator is fed from the terminals (IEEE 421.5 type DC2A)."""

from emberline.engine.dynamics.models._dc_exciter import DC_EXCITER

MODEL = DC_EXCITER.variant("ESDC2A", bus_fed=True, reversible=False)
