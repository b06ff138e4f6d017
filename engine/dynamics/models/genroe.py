"""GENROE: a round-rotor machine with exponential saturation."""

from emberline.engine.dynamics.models._round_rotor import ROUND_ROTOR

MODEL = ROUND_ROTOR.variant("GENROE", exponential=True)
