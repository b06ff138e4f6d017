"""EXDC2: a DC exciter whose regulator is fed from the terminals (IEEE 1981 type DC2)."""

from emberline.engine.dynamics.models._dc_exciter import DC_EXCITER

MODEL = DC_EXCITER.variant("EXDC2", bus_fed=True, reversible=True)
