"""ESDC2A: a DC exciter whose regulator is fed from the terminals (IEEE 421.5 type DC2A)."""

from emberline.engine.dynamics.models._dc_exciter import dc_exciter

MODEL = dc_exciter("ESDC2A", bus_fed=True, reversible=False)
