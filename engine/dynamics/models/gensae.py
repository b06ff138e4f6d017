"""GENSAE: a salient-pole machine. Unlike GENSAL it saturates on both axes, exponentially in the subtransient flux."""

from emberline.engine.dynamics.models._salient_pole import SALIENT_POLE

MODEL = SALIENT_POLE.variant("GENSAE", exponential=True)
