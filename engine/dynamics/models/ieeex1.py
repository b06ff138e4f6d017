"""IEEEX1: a DC exciter whose regulator has its own supply (IEEE 1981 type DC1)."""

from emberline.engine.dynamics.models._dc_exciter import DC_EXCITER

MODEL = DC_EXCITER.variant("IEEEX1", bus_fed=False, reversible=True)
