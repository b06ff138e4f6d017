"""ESAC1A: an alternator exciter with a diode rectifier (IEEE 421.5 type AC1A)."""

from emberline.engine.dynamics.models import exac2

_RECORD = "tr tb tc ka ta vamax vamin te kf tf kc kd ke e1 se1 e2 se2 vrmax vrmin"
MODEL = exac2.MODEL.variant("ESAC1A", _RECORD, kb=1.0, kh=0.0, kl=0.0, vlr=0.0)  # no inner loop, and no current limit
