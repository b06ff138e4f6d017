"""PSS2B: a dual-input stabiliser with a third lead-lag and limited inputs (IEEE 421.5).

It acts on the integral of accelerating power.
"""

from collections.abc import Iterator

from emberline.engine.dynamics.blocks import SHORTEST_S, clip, lag, lead_lag
from emberline.engine.dynamics.model import ModelInfo, Site, Values
from emberline.engine.dynamics.models._stabiliser_input import CODES, read_input, start_input

_MOST_POLES = 8  # of the ramp-tracking filter, as in PSS/E


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    p.bus1, p.bus2 = site.bus_row(p.bus1), site.bus_row(p.bus2)
    x.sensed1, p.rest1 = start_input(p.signal1, port, complex(site.flow.voltage_pu[p.bus1]))
    x.sensed2, p.rest2 = start_input(p.signal2, port, complex(site.flow.voltage_pu[p.bus2]))
    p.rest1, p.rest2 = clip(p.rest1, p.vs1min, p.vs1max), clip(p.rest2, p.vs2min, p.vs2max)
    site.widen(p, "vstmin", "vstmax", 0.0, "stabiliser")


def _high_pass(signal: float, state: float, time_s: float) -> tuple[float, float]:
    """sT / (1 + sT), bypassed when T is zero."""
    if time_s < SHORTEST_S:
        return signal, 0.0
    return signal - state, (signal - state) / time_s


def _ramp_pole(p: Values, signal: float, state: float, pole: int) -> tuple[float, float]:
    """One pole of ((1 + sT8) / (1 + sT9)^M)^N. The first of each M carries the zero."""
    if pole >= p.m * p.n:
        return signal, 0.0
    return lead_lag(signal, state, 0.0 if pole % int(p.m) else p.t8, p.t9)


def _ramp_tracked(p: Values, x: Values, dx: Values, signal: float) -> float:
    signal, dx.ramp0 = _ramp_pole(p, signal, x.ramp0, 0)
    signal, dx.ramp1 = _ramp_pole(p, signal, x.ramp1, 1)
    signal, dx.ramp2 = _ramp_pole(p, signal, x.ramp2, 2)
    signal, dx.ramp3 = _ramp_pole(p, signal, x.ramp3, 3)
    signal, dx.ramp4 = _ramp_pole(p, signal, x.ramp4, 4)
    signal, dx.ramp5 = _ramp_pole(p, signal, x.ramp5, 5)
    signal, dx.ramp6 = _ramp_pole(p, signal, x.ramp6, 6)
    signal, dx.ramp7 = _ramp_pole(p, signal, x.ramp7, 7)
    return signal


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    first, dx.sensed1 = read_input(p.signal1, x.sensed1, port, voltages[int(p.bus1)])
    first, dx.washout1 = _high_pass(clip(first, p.vs1min, p.vs1max) - p.rest1, x.washout1, p.tw1)
    first, dx.washout2 = _high_pass(first, x.washout2, p.tw2)
    first, dx.filtered1 = lag(first, x.filtered1, p.t6)

    second, dx.sensed2 = read_input(p.signal2, x.sensed2, port, voltages[int(p.bus2)])
    second, dx.washout3 = _high_pass(clip(second, p.vs2min, p.vs2max) - p.rest2, x.washout3, p.tw3)
    second, dx.washout4 = _high_pass(second, x.washout4, p.tw4)
    second, dx.filtered2 = lag(p.ks2 * second, x.filtered2, p.t7)

    output = p.ks1 * (_ramp_tracked(p, x, dx, first + p.ks3 * second) - second)
    output, dx.lead1 = lead_lag(output, x.lead1, p.t1, p.t2)
    output, dx.lead2 = lead_lag(output, x.lead2, p.t3, p.t4)
    output, dx.lead3 = lead_lag(output, x.lead3, p.t10, p.t11)
    port.vs = clip(output, p.vstmin, p.vstmax)


def check(p: Values) -> Iterator[str]:
    if p.signal1 not in CODES or p.signal2 not in (0, *CODES):
        yield "needs input codes from 1 to 6"
    if p.m % 1 or p.n % 1 or p.m * p.n > _MOST_POLES:
        yield f"needs whole numbers M and N whose product is at most {_MOST_POLES}"


MODEL = ModelInfo(
    "PSS2B",
    "stabiliser",
    constants="signal1 bus1 signal2 bus2 m n tw1 tw2 t6 tw3 tw4 t7 ks2 ks3 t8 t9 ks1 t1 t2 t3 t4 "
    "t10 t11 vs1max vs1min vs2max vs2min vstmax vstmin",
    derived="rest1 rest2",
    states="sensed1 washout1 washout2 filtered1 sensed2 washout3 washout4 filtered2 lead1 lead2 lead3 "
    + " ".join(f"ramp{pole}" for pole in range(_MOST_POLES)),
    initialise=initialise,
    derive=derive,
    non_negative="m n tw1 tw2 tw3 tw4 t6 t7 t9 t2 t4 t11",
    check=check,
)
