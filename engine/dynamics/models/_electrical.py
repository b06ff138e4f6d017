"""What WECC's electrical controls for inverters share: the path from power orders to limited current commands."""

import math

from emberline.engine.dynamics.blocks import SHORTEST_S, clip, deadband, lag, limited_pi, magnitude
from emberline.engine.dynamics.model import Site, Values

CURVES = "vq1 iq1 vq2 iq2 vq3 iq3 vq4 iq4 vp1 ip1 vp2 ip2 vp3 ip3 vp4 ip4"  # current limits against voltage
CURVES_DERIVED = "iq_floor ip_floor"
_NOISE_PU = 5e-5  # in the network's solution, which must not read as a dip


def start_control(p: Values, x: Values, port: Values, site: Site, supports_at_rest: bool = True) -> None:
    p.bus = site.bus_row(p.bus)
    x.sensed = voltage = float(abs(site.flow.voltage_pu[p.bus]))
    p.vref0 = p.vref0 or voltage
    p.tpord = max(p.tpord, SHORTEST_S)
    site.widen(p, "vdip", None, port.vt - _NOISE_PU, "inverter's voltage")
    site.widen(p, None, "vup", port.vt + _NOISE_PU, "inverter's voltage")
    site.widen(p, None, "imax", math.hypot(port.ip_command, port.iq_command), "inverter's current")
    x.power = port.pe
    x.p_order = port.p_order = port.ip_command * voltage
    site.widen(p, "pmin", "pmax", x.p_order, "inverter's active power")
    x.iq = x.voltage_integral = port.iq_command - support(p, voltage) * supports_at_rest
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


def start_curves(p: Values, x: Values, port: Values, site: Site) -> None:
    p.iq_floor = p.ip_floor = 0.0
    iq_cap, ip_cap = curve_limits(p, x.sensed)
    if abs(x.iq) > iq_cap or abs(port.iq_command) > iq_cap or abs(port.ip_command) > ip_cap:
        site.remarks.append("The inverter's current starts beyond its limit, which is widened to admit it")
        p.iq_floor, p.ip_floor = max(abs(x.iq), abs(port.iq_command)), abs(port.ip_command)


def curve_limits(p: Values, voltage: float) -> tuple[float, float]:
    """The most reactive and active current at this voltage."""
    reactive = _on_curve(voltage, (p.vq1, p.vq2, p.vq3, p.vq4), (p.iq1, p.iq2, p.iq3, p.iq4))
    active = _on_curve(voltage, (p.vp1, p.vp2, p.vp3, p.vp4), (p.ip1, p.ip2, p.ip3, p.ip4))
    return max(reactive, p.iq_floor), max(active, p.ip_floor)


def _on_curve(voltage: float, levels: tuple[float, ...], currents: tuple[float, ...]) -> float:
    """Flat beyond its ends. It ends where its voltages stop rising, and one that is all zeros is no limit."""
    if max(currents) <= 0.0:
        return math.inf
    current = currents[0]
    for point in range(1, 4):
        if levels[point] <= levels[point - 1]:
            break
        along = clip((voltage - levels[point - 1]) / (levels[point] - levels[point - 1]), 0.0, 1.0)
        current += along * (currents[point] - currents[point - 1])
    return current


def sense(p: Values, x: Values, dx: Values, voltages: Values) -> float:
    sensed, dx.sensed = lag(magnitude(voltages[int(p.bus)]), x.sensed, p.trv)
    return sensed


def in_dip(p: Values, port: Values) -> bool:
    """A swell counts as one."""
    return not p.vdip <= port.vt <= p.vup


def support(p: Values, voltage: float) -> float:
    """The reactive current injected for a voltage error."""
    return clip(p.kqv * deadband(p.vref0 - voltage, p.dbd1, p.dbd2), p.iql1, p.iqh1)


def _remaining(total: float, used: float) -> float:
    return math.sqrt(max(total * total - used * used, 0.0))


def _reactive_limit(p: Values, active: float) -> float:
    return _remaining(p.imax, active) if p.pqflag else p.imax


def command_currents(
    p: Values, x: Values, dx: Values, port: Values, sensed: float, injected: float, caps: tuple[float, float]
) -> tuple[float, float]:
    """Set the reactive command, with `injected` added. Returns the active current wanted, and its limit."""
    divisor, (iq_cap, ip_cap) = max(sensed, 0.01), caps
    running = 0.0 if in_dip(p, port) else 1.0  # the states freeze during a dip

    x.p_order = clip(x.p_order, p.pmin, p.pmax)
    dx.p_order = running * clip((port.p_order - x.p_order) / p.tpord, p.dpmin, p.dpmax)
    active = x.p_order / divisor
    iq_max = min(_reactive_limit(p, clip(active, -ip_cap, ip_cap)), iq_cap)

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
    port.iq_command = clip(reactive + injected, -iq_max, iq_max)
    return active, min(p.imax if p.pqflag else _remaining(p.imax, port.iq_command), ip_cap)
