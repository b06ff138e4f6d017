"""GENROU: a round-rotor machine with quadratic saturation."""

from emberline.engine.dynamics.models._round_rotor import round_rotor

MODEL = round_rotor("GENROU", exponential=False)
