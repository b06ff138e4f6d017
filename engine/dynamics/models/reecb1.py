"""REECB1: an inverter's electrical control, from power orders to limited current commands (WECC REEC_B)."""

import math
from collections.abc import Iterator

from emberline.engine.dynamics.blocks import SHORTEST_S, clip, deadband, lag, limited_pi, magnitude
from emberline.engine.dynamics.model import ModelInfo, Site, Values, ordered


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    p.bus = site.bus_row(p.bus)
    x.sensed = voltage = float(abs(site.flow.voltage_pu[p.bus]))
    p.vref0 = p.vref0 or voltage
    p.tpord = max(p.tpord, SHORTEST_S)
    site.widen(p, "vdip", "vup", port.vt, "inverter's voltage")
    site.widen(p, None, "imax", math.hypot(port.ip_command, port.iq_command), "inverter's current")
    x.power = port.pe
    x.p_order = port.p_order = port.ip_command * voltage
    site.widen(p, "pmin", "pmax", x.p_order, "inverter's active power")
    x.iq = x.voltage_integral = port.iq_command - _support(p, voltage)
    p.iq_spare = max(abs(x.iq) - _reactive_limit(p, port.ip_command), 0.0)
    if not p.qflag:
        port.q_order = x.iq * voltage
    else:
        site.widen(p, "vmin", "vmax", voltage, "inverter's voltage order")
        x.q_integral = voltage
        port.q_order = port.qe if p.vflag else voltage
        if p.vflag:
            site.widen(p, "qmin", "qmax", port.qe, "inverter's reactive power")
    # A plant at no output has no power factor, and holds its reactive power instead.
    p.tan_phi = port.q_order / port.pe if abs(port.pe) > 1e-3 else 0.0
    p.q_rest = port.q_order - p.tan_phi * port.pe


def _support(p: Values, voltage: float) -> float:
    """The reactive current injected for a voltage error."""
    return clip(p.kqv * deadband(p.vref0 - voltage, p.dbd1, p.dbd2), p.iql1, p.iqh1)


def _remaining(total: float, used: float) -> float:
    return math.sqrt(max(total * total - used * used, 0.0))


def _reactive_limit(p: Values, active: float) -> float:
    return _remaining(p.imax, active) if p.pqflag else p.imax


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    sensed, dx.sensed = lag(magnitude(voltages[int(p.bus)]), x.sensed, p.trv)
    divisor = max(sensed, 0.01)
    running = 1.0 if p.vdip <= port.vt <= p.vup else 0.0  # the states freeze during a dip or a swell

    x.p_order = clip(x.p_order, p.pmin, p.pmax)
    dx.p_order = running * clip((port.p_order - x.p_order) / p.tpord, p.dpmin, p.dpmax)
    active = x.p_order / divisor
    iq_max = _reactive_limit(p, active)

    power, dx.power = lag(port.pe, x.power, p.tp)
    order = p.q_rest + p.tan_phi * power if p.pfflag else port.q_order
    if p.qflag:
        if p.vflag:
            error = clip(order, p.qmin, p.qmax) - port.qe
            order, dx.q_integral = limited_pi(error, x.q_integral, p.kqp, running * p.kqi, p.vmin, p.vmax)
        error, reach = clip(order, p.vmin, p.vmax) - sensed, iq_max + p.iq_spare
        reactive, dx.voltage_integral = limited_pi(error, x.voltage_integral, p.kvp, running * p.kvi, -reach, reach)
    else:
        reactive, rate = lag(order / divisor, x.iq, p.tiq)
        dx.iq = running * rate
    port.iq_command = clip(reactive + _support(p, sensed), -iq_max, iq_max)
    ip_max = p.imax if p.pqflag else _remaining(p.imax, port.iq_command)
    port.ip_command = clip(active, -ip_max if p.pmin < 0.0 else 0.0, ip_max)


def check(p: Values) -> Iterator[str]:
    yield from ordered(p, "vdip vup", "dbd1 dbd2", "iql1 iqh1", "qmin qmax", "vmin vmax", "pmin pmax")
    if p.dpmin > 0:
        yield "has DPMIN above zero"


MODEL = ModelInfo(
    "REECB1",
    "electrical",
    constants="bus pfflag vflag qflag pqflag vdip vup trv dbd1 dbd2 kqv iqh1 iql1 vref0 tp qmax qmin vmax vmin "
    "kqp kqi kvp kvi tiq dpmax dpmin pmax pmin imax tpord",
    derived="tan_phi q_rest iq_spare",
    states="sensed power q_integral voltage_integral iq p_order",
    initialise=initialise,
    derive=derive,
    positive="imax",
    non_negative="trv tp tiq tpord dpmax",
    check=check,
)
