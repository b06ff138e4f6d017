"""REPCA1: a plant controller for voltage or reactive power, and for frequency (WECC REPC_A)."""

import cmath

from emberline.engine.dynamics.blocks import clip, deadband, lag, lead_lag, limited_pi, magnitude, phase_rate
from emberline.engine.dynamics.model import ModelInfo, Site, Values


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    p.bus = site.bus_row(p.bus)
    voltage = complex(site.flow.voltage_pu[p.bus])
    near, current = site.monitor(p.from_bus, p.to_bus, p.circuit) or (port.v, port.i)
    power = near * current.conjugate()
    p.reference = x.sensed = _controlled(p, voltage, current, power.imag)
    p.p_ref = x.power = power.real
    x.phase = cmath.phase(voltage)
    x.q_integral = x.lead = port.q_order
    site.widen(p, "qmin", "qmax", port.q_order, "plant's reactive power order")
    x.p_integral = x.p_order = port.p_order
    if p.fflag:
        site.widen(p, "pmin", "pmax", port.p_order, "plant's active power order")


def _controlled(p: Values, voltage: complex, current: complex, reactive: float) -> float:
    """Reactive power, or a voltage with line-drop compensation or droop."""
    if not p.refflag:
        return reactive
    if p.vcflag:
        return magnitude(voltage - complex(p.rc, p.xc) * current)
    return magnitude(voltage) + p.kc * reactive


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    voltage, near, current = voltages[int(p.bus)], port.v, port.i
    if port.line_near >= 0:
        near = voltages[port.line_near]
        current = port.line_y_near * near + port.line_y_far * voltages[port.line_far]
    power = near * current.conjugate()

    sensed, dx.sensed = lag(_controlled(p, voltage, current, power.imag), x.sensed, p.tfltr)
    error = clip(deadband(p.reference - sensed, p.dbd1, p.dbd2), p.emin, p.emax)
    ki = p.ki if magnitude(voltage) >= p.vfrz else 0.0
    order, dx.q_integral = limited_pi(error, x.q_integral, p.kp, ki, p.qmin, p.qmax)
    port.q_order, dx.lead = lead_lag(order, x.lead, p.tft, p.tfv)
    if not p.fflag:
        return

    droop = 0.0
    if p.ddn or p.dup:
        dx.phase = phase_rate(voltage, x.phase)
        shortfall = deadband(-dx.phase / port.base_speed, p.fdbd1, p.fdbd2)
        droop = shortfall * (p.dup if shortfall > 0.0 else p.ddn)
    sensed, dx.power = lag(power.real, x.power, p.tp)
    error = clip(p.p_ref - sensed + droop, p.femin, p.femax)
    order, dx.p_integral = limited_pi(error, x.p_integral, p.kpg, p.kig, p.pmin, p.pmax)
    port.p_order, dx.p_order = lag(order, x.p_order, p.tg)


MODEL = ModelInfo(
    "REPCA1",
    "plant",
    constants="bus from_bus to_bus circuit vcflag refflag fflag tfltr kp ki tft tfv vfrz rc xc kc emax emin dbd1 dbd2 "
    "qmax qmin kpg kig tp fdbd1 fdbd2 femax femin pmax pmin tg ddn dup",
    derived="reference p_ref",
    states="sensed q_integral lead phase power p_integral p_order",
    initialise=initialise,
    derive=derive,
    non_negative="tfltr tfv tp tg",
    ordered="qmin qmax, pmin pmax",
    around_zero="emin emax, dbd1 dbd2, fdbd1 fdbd2, femin femax",
)
