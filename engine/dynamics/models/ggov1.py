"""GGOV1: a PID governor whose fuel is the least of what speed, acceleration and temperature allow.

Inside, power is per unit on the turbine's rating TRATE. A controller that is not selected tracks the one that is.
The engine's delay TENG is a first-order Padé approximation. RUP and RDOWN are idle, since LDREF never changes.
"""

from collections.abc import Iterator

from emberline.engine.dynamics.blocks import SHORTEST_S, clip, deadband, lag, lead_lag, washout
from emberline.engine.dynamics.model import ModelInfo, Site, Values

_POWER, _ISOCHRONOUS, _VALVE, _OUTPUT = 1, 0, -1, -2  # what the droop acts on
_TRACKING_S = 0.02  # stands for the one step by which the digital controller remembers its output
_LEAST_DROOP = 0.01


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    p.to_turbine = site.case.units.base_mva[site.unit] / p.trate if p.trate else 1.0
    p.tact = max(p.tact, SHORTEST_S)
    p.mw_set = x.power = port.pe * p.to_turbine
    x.delayed = x.turbine = port.pm * p.to_turbine
    fuel = x.valve = x.integral = x.selected = x.radiated = x.exhaust = x.turbine / p.kturb + p.wfnl
    site.widen(p, "vmin", "vmax", fuel, "turbine valve")
    site.widen(p, None, "ldref", x.turbine, "turbine's load")
    p.p_ref = p.r * {_POWER: x.power, _ISOCHRONOUS: 0.0}.get(p.rselect, fuel)
    p.track, p.load_track = _tracking(p.kpgov, p.kigov), _tracking(p.kpload, p.kiload)
    x.load_integral = fuel if p.kpload else fuel + p.kiload * _headroom(p, fuel) / p.load_track


def _tracking(kp: float, ki: float) -> float:
    return ki / kp if kp else 1 / _TRACKING_S


def _headroom(p: Values, exhaust: float) -> float:
    return p.ldref / p.kturb + p.wfnl - exhaust


def _speed_error(p: Values, x: Values, dx: Values, port: Values) -> float:
    power, dx.power = lag(port.pe * p.to_turbine, x.power, p.tpelec)
    x.supervisor = clip(x.supervisor, -1.1 * p.r, 1.1 * p.r)
    dx.supervisor = p.kimw * (p.mw_set - power)
    error = p.p_ref + x.supervisor - port.speed
    if p.rselect == _POWER:
        error -= p.r * power
    elif p.rselect == _VALVE:
        error -= p.r * x.valve
    elif p.rselect == _OUTPUT:  # an algebraic loop through the governor, solved outright
        offset = x.integral + washout(0.0, x.derivative, p.kdgov, p.tdgov)[0]
        error = (error - p.r * offset) / (1.0 + p.r * (p.kpgov + washout(1.0, 0.0, p.kdgov, p.tdgov)[0]))
    return clip(deadband(error, -p.db, p.db), p.minerr, p.maxerr)


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    error, speed = _speed_error(p, x, dx, port), max(1.0 + port.speed, 0.1)
    derivative, dx.derivative = washout(error, x.derivative, p.kdgov, p.tdgov)
    by_speed = p.kpgov * error + derivative + x.integral

    fuel = x.valve * speed if p.flag else x.valve
    radiated, dx.radiated = lead_lag(fuel * speed**p.dm if p.dm < 0.0 else fuel, x.radiated, p.tsa, p.tsb)
    exhaust, dx.exhaust = lag(radiated, x.exhaust, p.tfload)
    headroom = _headroom(p, exhaust)
    by_load = p.kpload * headroom + x.load_integral

    order = min(by_speed, by_load) if p.kpload or p.kiload else by_speed
    acceleration, dx.speed = washout(port.speed, x.speed, 1.0, p.ta)
    if p.ka > 0.0 and p.aset > 0.0:
        order = min(order, x.selected + p.ka * _TRACKING_S * (p.aset - acceleration))
    order = clip(order, p.vmin, p.vmax)
    dx.selected = (order - x.selected) / _TRACKING_S
    dx.integral = p.kigov * error + p.track * (order - by_speed)
    dx.load_integral = p.kiload * headroom + p.load_track * (order - by_load)
    dx.valve = clip((order - x.valve) / p.tact, p.rclose, p.ropen)

    delayed, dx.delayed = lead_lag(p.kturb * (fuel - p.wfnl), x.delayed, -p.teng / 2, p.teng / 2)
    power, dx.turbine = lead_lag(delayed, x.turbine, p.tc, p.tb)
    port.pm = (power - max(p.dm, 0.0) * port.speed) / p.to_turbine


def gain(p: Values) -> float:
    """A supervisory load controller takes the response back."""
    if p.kimw:
        return 0.0
    droop = {_POWER: p.r, _ISOCHRONOUS: 0.0}.get(p.rselect, p.r / p.kturb)
    return 1 / max(droop + (0.0 if p.kigov else 1 / (p.kpgov * p.kturb)), _LEAST_DROOP)


def check(p: Values) -> Iterator[str]:
    if p.rselect not in (_POWER, _ISOCHRONOUS, _VALVE, _OUTPUT):
        yield "needs RSELECT to be 1, 0, -1 or -2"
    if not (p.kpgov or p.kigov):
        yield "needs KPGOV or KIGOV above zero"
    if p.trate < 0:
        yield "has a negative TRATE"


MODEL = ModelInfo(
    "GGOV1",
    "governor",
    constants="rselect flag r tpelec maxerr minerr kpgov kigov kdgov tdgov vmax vmin tact kturb wfnl tb tc teng "
    "tfload kpload kiload ldref dm ropen rclose kimw aset ka ta trate db tsa tsb rup rdown",
    derived="p_ref mw_set to_turbine track load_track",
    states="power supervisor derivative integral speed selected radiated exhaust load_integral valve delayed turbine",
    initialise=initialise,
    derive=derive,
    positive="kturb",
    non_negative="r tpelec kpgov kigov tdgov tact tb teng tfload kpload kiload ta db tsb",
    ordered="vmin vmax",
    around_zero="minerr maxerr, rclose ropen",
    check=check,
    gain=gain,
)
