"""GENROE: a round-rotor machine with exponential saturation."""

from emberline.engine.dynamics.models._round_rotor import round_rotor

MODEL = round_rotor("GENROE", exponential=True)
