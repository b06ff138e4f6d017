"""EXDC2: a DC exciter whose regulator is fed from the terminals (IEEE 1981 type DC2)."""

from emberline.engine.dynamics.models._dc_exciter import dc_exciter

MODEL = dc_exciter("EXDC2", bus_fed=True, reversible=True)
