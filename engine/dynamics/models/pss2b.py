"""PSS2B: a dual-input stabiliser with a third lead-lag and limited inputs (IEEE 421.5)."""

from emberline.engine.dynamics.models._dual_input import dual_input

MODEL = dual_input("PSS2B", extended=True)
