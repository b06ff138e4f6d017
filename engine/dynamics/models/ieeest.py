"""IEEEST: a stabiliser made of a notch filter, two lead-lags and a washout."""

import cmath
from collections.abc import Iterator

from emberline.engine.dynamics.blocks import (
    FREQUENCY_FILTER_S,
    SHORTEST_S,
    clip,
    lead_lag,
    magnitude,
    phase_rate,
    washout,
)
from emberline.engine.dynamics.model import ModelInfo, Site, Values

_SPEED, _FREQUENCY, _POWER, _ACCELERATING_POWER, _VOLTAGE, _VOLTAGE_RATE = range(1, 7)


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    p.bus = site.bus_row(p.bus)
    voltage = complex(site.flow.voltage_pu[p.bus])
    x.sensed = cmath.phase(voltage) if p.signal == _FREQUENCY else abs(voltage)
    p.rest = {_POWER: port.pe, _VOLTAGE: abs(voltage), _ACCELERATING_POWER: port.pm - port.pe}.get(p.signal, 0.0)
    site.widen(p, "lsmin", "lsmax", 0.0, "stabiliser")


def _signal(p: Values, x: Values, dx: Values, port: Values, voltage: complex) -> float:
    if p.signal == _SPEED:
        return port.speed
    if p.signal == _FREQUENCY:
        dx.sensed = phase_rate(voltage, x.sensed)
        return dx.sensed / port.base_speed
    if p.signal == _POWER:
        return port.pe
    if p.signal == _ACCELERATING_POWER:
        return port.pm - port.pe
    if p.signal == _VOLTAGE:
        return magnitude(voltage)
    dx.sensed = (magnitude(voltage) - x.sensed) / FREQUENCY_FILTER_S
    return dx.sensed


def _poles(
    signal: tuple[float, float, float], level: float, rate: float, first: float, second: float
) -> tuple[float, float, float]:
    """1 / (1 + first·s + second·s²). The signal and the output each come with their first two derivatives."""
    if second >= SHORTEST_S**2:
        return level, rate, (signal[0] - level - first * rate) / second
    if first >= SHORTEST_S:
        rate = (signal[0] - level) / first
        return level, rate, (signal[1] - rate) / first
    return signal


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    change = _signal(p, x, dx, port, voltages[int(p.bus)]) - p.rest
    early = _poles((change, 0.0, 0.0), x.early, x.early_rate, p.a1, p.a2)
    late = _poles(early, x.late, x.late_rate, p.a3, p.a4)
    dx.early, dx.early_rate = early[1], early[2] if p.a2 else 0.0
    dx.late, dx.late_rate = late[1], late[2] if p.a4 else 0.0
    output, dx.first = lead_lag(late[0] + p.a5 * late[1] + p.a6 * late[2], x.first, p.t1, p.t2)
    output, dx.second = lead_lag(output, x.second, p.t3, p.t4)
    output, dx.washout = washout(output, x.washout, p.ks * p.t5, p.t6)
    cut_out = (p.vcu != 0.0 and port.vt > p.vcu) or (p.vcl != 0.0 and port.vt < p.vcl)
    port.vs = 0.0 if cut_out else clip(output, p.lsmin, p.lsmax)


def check(p: Values) -> Iterator[str]:
    def order(first: float, second: float) -> int:
        return 2 if second else int(first != 0)

    if p.signal not in range(1, 7):
        yield "needs an input code from 1 to 6"
    if order(p.a5, p.a6) > order(p.a1, p.a2) + order(p.a3, p.a4):
        yield "has a filter with more zeros than poles"


MODEL = ModelInfo(
    "IEEEST",
    "stabiliser",
    constants="signal bus a1 a2 a3 a4 a5 a6 t1 t2 t3 t4 t5 t6 ks lsmax lsmin vcu vcl",
    derived="rest",
    states="sensed early early_rate late late_rate first second washout",
    initialise=initialise,
    derive=derive,
    positive="t6",
    non_negative="a1 a2 a3 a4 t2 t4",
    check=check,
)
