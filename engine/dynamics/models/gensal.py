"""GENSAL: a salient-pole machine with one quadrature winding and quadratic saturation of the field flux."""

from emberline.engine.dynamics.models._salient_pole import SALIENT_POLE

MODEL = SALIENT_POLE.variant("GENSAL", exponential=False)
