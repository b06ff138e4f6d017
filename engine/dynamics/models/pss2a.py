"""PSS2A: a dual-input stabiliser (IEEE 421.5)."""

from emberline.engine.dynamics.models._dual_input import dual_input

MODEL = dual_input("PSS2A", extended=False)
