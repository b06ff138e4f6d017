"""REECB1: an inverter's electrical control, from power orders to limited current commands (WECC REEC_B)."""

import math
from collections.abc import Iterator

from emberline.engine.dynamics.blocks import clip
from emberline.engine.dynamics.model import ModelInfo, Values
from emberline.engine.dynamics.models._electrical import command_currents, sense, start_control, support


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    sensed = sense(p, x, dx, voltages)
    active, ip_max = command_currents(p, x, dx, port, sensed, support(p, sensed), (math.inf, math.inf))
    port.ip_command = clip(active, -ip_max if p.pmin < 0.0 else 0.0, ip_max)


def check(p: Values) -> Iterator[str]:
    if p.dpmin > 0:
        yield "has DPMIN above zero"


MODEL = ModelInfo(
    "REECB1",
    "electrical",
    constants="bus pfflag vflag qflag pqflag vdip vup trv dbd1 dbd2 kqv iqh1 iql1 vref0 tp qmax qmin vmax vmin "
    "kqp kqi kvp kvi tiq dpmax dpmin pmax pmin imax tpord",
    derived="tan_phi q_rest iq_spare",
    states="sensed power q_integral voltage_integral iq p_order",
    initialise=start_control,
    derive=derive,
    positive="imax",
    non_negative="trv tp tiq tpord dpmax",
    ordered="vdip vup, dbd1 dbd2, iql1 iqh1, qmin qmax, vmin vmax, pmin pmax",
    check=check,
)
