"""The supply of a static exciter, from the terminal voltage and current through a rectifier (IEEE 421.5)."""

import math
from collections.abc import Iterator

from emberline.engine.dynamics.blocks import clip, magnitude, rectified
from emberline.engine.dynamics.model import Site, Values

DERIVED = "v_ref vb_min kp_real kp_imag"


def start_supply(p: Values, port: Values, site: Site) -> float:
    p.kp_real, p.kp_imag = p.kp * math.cos(math.radians(p.thetap)), p.kp * math.sin(math.radians(p.thetap))
    p.vb_min = 0.0
    if supply(p, port) <= 0:
        p.vb_min = p.vbmax
        site.remarks.append("The exciter's source cannot carry the initial field current, so VBMAX stands in for it")
    return supply(p, port)


def supply(p: Values, port: Values) -> float:
    """VB."""
    kp = complex(p.kp_real, p.kp_imag)
    source = magnitude(kp * port.v + 1j * (p.ki + kp * p.xl) * port.i)
    return clip(rectified(source, p.kc * port.ifd), p.vb_min, p.vbmax)


def check_supply(p: Values) -> Iterator[str]:
    if p.kp == 0 and p.ki == 0:
        yield "needs KP or KI to supply the field"
