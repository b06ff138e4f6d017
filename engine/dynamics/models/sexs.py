"""SEXS: the simplified exciter, a lead-lag and a limited lag."""

from emberline.engine.dynamics.models import scrx

MODEL = scrx.MODEL.variant("SEXS", cswitch=1.0, rc_rfd=0.0)  # it has its own supply, and carries negative current
