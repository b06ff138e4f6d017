"""GENROU: a round-rotor machine with quadratic saturation."""

from emberline.engine.dynamics.models._round_rotor import ROUND_ROTOR

MODEL = ROUND_ROTOR.variant("GENROU", exponential=False)
