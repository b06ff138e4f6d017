"""REECB1: an inverter's electrical control, from power orders to limited current commands (WECC REEC_B)."""

import math

from emberline.engine.dynamics.blocks import clip
from emberline.engine.dynamics.model import ModelInfo, Values
from emberline.engine.dynamics.models._electrical import (
    DERIVED,
    STATES,
    check,
    command_currents,
    sense,
    start_control,
    support,
)


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    sensed = sense(p, x, dx, voltages)
    active, ip_max = command_currents(p, x, dx, port, sensed, support(p, sensed), (math.inf, math.inf))
    port.ip_command = clip(active, -ip_max if p.pmin < 0.0 else 0.0, ip_max)


MODEL = ModelInfo(
    "REECB1",
    "electrical",
    constants="bus pfflag vflag qflag pqflag vdip vup trv dbd1 dbd2 kqv iqh1 iql1 vref0 tp qmax qmin vmax vmin "
    "kqp kqi kvp kvi tiq dpmax dpmin pmax pmin imax tpord",
    derived=DERIVED,
    states=STATES,
    initialise=start_control,
    derive=derive,
    positive="imax",
    non_negative="trv tp tiq tpord dpmax",
    check=check,
)
