"""PSS2A: a dual-input stabiliser (IEEE 421.5)."""

from math import inf

from emberline.engine.dynamics.models import pss2b

MODEL = pss2b.MODEL.variant("PSS2A", t10=0.0, t11=0.0, vs1max=inf, vs1min=-inf, vs2max=inf, vs2min=-inf)
