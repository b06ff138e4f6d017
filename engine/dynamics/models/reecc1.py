"""REECC1: the electrical control of a battery, which stops when it is full or empty (WECC REEC_C)."""

import math
from dataclasses import replace

from emberline.engine.dynamics.blocks import clip
from emberline.engine.dynamics.model import Site, Values
from emberline.engine.dynamics.models import reecb1
from emberline.engine.dynamics.models._electrical import (
    CURVES,
    CURVES_DERIVED,
    command_currents,
    curve_limits,
    sense,
    start_control,
    start_curves,
    support,
)


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    start_control(p, x, port, site)
    start_curves(p, x, port, site)
    x.charge = p.socini
    if (port.pe > 1e-6 and p.socini <= p.socmin) or (port.pe < -1e-6 and p.socini >= p.socmax):
        p.socmin, p.socmax = -math.inf, math.inf
        site.remarks.append("The battery's charge starts beyond its limit, which is widened to admit it")


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    sensed = sense(p, x, dx, voltages)
    active, ip_max = command_currents(p, x, dx, port, sensed, support(p, sensed), curve_limits(p, sensed))
    dx.charge = -port.pe / p.t
    port.ip_command = clip(active, -ip_max if x.charge < p.socmax else 0.0, ip_max if x.charge > p.socmin else 0.0)


MODEL = replace(
    reecb1.MODEL,
    name="REECC1",
    constants=f"{reecb1.MODEL.constants} {CURVES} t socini socmax socmin",
    derived=f"{reecb1.MODEL.derived} {CURVES_DERIVED}",
    states=f"{reecb1.MODEL.states} charge",
    initialise=initialise,
    derive=derive,
    positive="imax t",
)
