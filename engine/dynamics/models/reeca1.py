"""REECA1: the electrical control of a wind or solar plant, with limits that follow the voltage (WECC REEC_A).

It injects reactive current only in a dip, and for THLD after one. There is no drive train, so PFLAG is idle.
VBIAS only shifts an order that the start computes anyway.
"""

from dataclasses import replace

from emberline.engine.dynamics.blocks import clip
from emberline.engine.dynamics.model import Site, Values
from emberline.engine.dynamics.models import reecb1
from emberline.engine.dynamics.models._electrical import (
    CURVES,
    CURVES_DERIVED,
    command_currents,
    curve_limits,
    in_dip,
    sense,
    start_control,
    start_curves,
    support,
)


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    start_control(p, x, port, site, supports_at_rest=False)
    start_curves(p, x, port, site)
    x.since_dip_s = p.longest_hold_s = max(abs(p.thld), p.thld2)


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    sensed, dipped = sense(p, x, dx, voltages), in_dip(p, port)
    if dipped:
        x.since_dip_s = 0.0
    dx.since_dip_s = 1.0 if not dipped and x.since_dip_s < p.longest_hold_s else 0.0
    injected = 0.0
    if dipped or x.since_dip_s < -p.thld:
        injected = support(p, sensed)
    elif x.since_dip_s < p.thld:
        injected = p.iqfrz
    active, ip_max = command_currents(p, x, dx, port, sensed, injected, curve_limits(p, sensed))
    if dipped:
        x.held_ip_max = ip_max
    elif x.since_dip_s < p.thld2:
        ip_max = x.held_ip_max
    port.ip_command = clip(active, -ip_max if p.pmin < 0.0 else 0.0, ip_max)


MODEL = replace(
    reecb1.MODEL,
    name="REECA1",
    constants="bus pfflag vflag qflag pflag pqflag vdip vup trv dbd1 dbd2 kqv iqh1 iql1 vref0 iqfrz thld thld2 tp "
    f"qmax qmin vmax vmin kqp kqi kvp kvi vbias tiq dpmax dpmin pmax pmin imax tpord {CURVES}",
    derived=f"{reecb1.MODEL.derived} {CURVES_DERIVED} longest_hold_s",
    states=f"{reecb1.MODEL.states} since_dip_s held_ip_max",
    initialise=initialise,
    derive=derive,
)
