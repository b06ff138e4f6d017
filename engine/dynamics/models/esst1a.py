"""ESST1A: a static exciter fed from the terminals, with a limit on its field current (IEEE 421.5 type ST1A)."""

from emberline.engine.dynamics.blocks import SHORTEST_S, clip, lag, lead_lag, limited_lag, washout
from emberline.engine.dynamics.model import ModelInfo, Site, Values

_AT_OUTPUT = 2  # the code VOS for a stabiliser that acts after the amplifier


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    site.widen(p, "vrmin", None, port.efd / port.vt, "field voltage")
    site.widen(p, None, "vrmax", (port.efd + p.kc * port.ifd) / port.vt, "field voltage")
    x.feedback = port.efd
    x.va = port.efd + _limiter(p, port)
    x.first = x.second = x.va / p.ka
    site.widen(p, "vamin", "vamax", x.va, "voltage regulator")
    site.widen(p, "vimin", "vimax", x.first, "voltage regulator")
    x.sensed = port.vt
    p.v_ref = port.vt + x.first


def _limiter(p: Values, port: Values) -> float:
    return max(p.klr * (port.ifd - p.ilr), 0.0)


def _demand(p: Values, x: Values, dx: Values, error: float) -> float:
    output, dx.first = lead_lag(error, x.first, p.tc, p.tb)
    output, dx.second = lead_lag(output, x.second, p.tc1, p.tb1)
    return p.ka * output


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    sensed, dx.sensed = lag(port.vt, x.sensed, p.tr)
    late = port.vs if p.vos == _AT_OUTPUT else 0.0
    error, added = p.v_ref - sensed + port.vs - late, late - _limiter(p, port)
    va = x.va
    if p.ta < SHORTEST_S:  # the rate feedback then closes an algebraic loop, linear in the error
        offset = _demand(p, x, dx, 0.0)
        slope = _demand(p, x, dx, 1.0) - offset
        opened = error - washout(offset + added, x.feedback, p.kf, p.tf)[0]
        va = offset + slope * clip(opened / (1.0 + washout(slope, 0.0, p.kf, p.tf)[0]), p.vimin, p.vimax)
    feedback, dx.feedback = washout(clip(va, p.vamin, p.vamax) + added, x.feedback, p.kf, p.tf)
    demand = _demand(p, x, dx, clip(error - feedback, p.vimin, p.vimax))
    x.va, dx.va = limited_lag(demand, x.va, p.ta, p.vamin, p.vamax)
    port.efd = clip(x.va + added, port.vt * p.vrmin, port.vt * p.vrmax - p.kc * port.ifd)


MODEL = ModelInfo(
    "ESST1A",
    "exciter",
    constants="uel vos tr vimax vimin tc tb tc1 tb1 ka ta vamax vamin vrmax vrmin kc kf tf klr ilr",
    derived="v_ref",
    states="sensed first second va feedback",
    initialise=initialise,
    derive=derive,
    positive="ka",
    non_negative="tr tb tb1 ta kf tf klr",
    ordered="vimin vimax, vamin vamax, vrmin vrmax",
)
