"""IEEEST: a stabiliser made of a notch filter, two lead-lags and a washout."""

from collections.abc import Iterator

from emberline.engine.dynamics.blocks import SHORTEST_S, clip, lead_lag, washout
from emberline.engine.dynamics.model import ModelInfo, Site, Values
from emberline.engine.dynamics.models._stabiliser_input import CODES, read_input, start_input


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    p.bus = site.bus_row(p.bus)
    x.sensed, p.rest = start_input(p.signal, port, complex(site.flow.voltage_pu[p.bus]))
    site.widen(p, "lsmin", "lsmax", 0.0, "stabiliser")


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
    signal, dx.sensed = read_input(p.signal, x.sensed, port, voltages[int(p.bus)])
    early = _poles((signal - p.rest, 0.0, 0.0), x.early, x.early_rate, p.a1, p.a2)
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

    if p.signal not in CODES:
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
