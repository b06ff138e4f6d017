"""EXPIC1: a PI regulator on a static or rotating exciter. With KP = KI = 0 it has its own supply."""

from emberline.engine.dynamics.blocks import (
    SHORTEST_S,
    clip,
    fit_saturation,
    lag,
    lead_lag,
    limited_pi,
    magnitude,
    rectified,
    saturation,
    washout,
)
from emberline.engine.dynamics.model import ModelInfo, Site, Values


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    p.sat_start, p.sat_gain = fit_saturation(p.e1, p.se1, p.e2, p.se2)
    if p.ta4 < SHORTEST_S:  # the lead needs a lag beside it, and the order of the two lags is free
        p.ta2, p.ta4 = p.ta4, p.ta2
    if p.kf:
        p.tf2 = max(p.tf2, SHORTEST_S)  # it breaks the loop of the rate feedback
    x.efd = port.efd
    drive = _drawn(p, x.efd) if p.te >= SHORTEST_S else x.efd
    x.integral = x.filtered = x.lead = x.delayed = x.feedback = drive / _supply(p, port)
    site.widen(p, "efdmin", "efdmax", drive, "field voltage")
    site.widen(p, "vrmin", "vrmax", x.integral, "voltage regulator")
    site.widen(p, "vr2", "vr1", x.integral, "voltage regulator")
    p.v_ref = x.sensed = port.vt


def _supply(p: Values, port: Values) -> float:
    """VB."""
    if p.kp == 0.0 and p.ki == 0.0:
        return 1.0
    return rectified(magnitude(p.kp * port.v + 1j * p.ki * port.i), p.kc * port.ifd)


def _drawn(p: Values, efd: float) -> float:
    """What a rotating exciter needs to hold this field voltage."""
    return p.ke * efd + saturation(efd, p.sat_start, p.sat_gain)


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    sensed, dx.sensed = lag(port.vt, x.sensed, p.tr)
    feedback, dx.feedback = washout(x.delayed, x.feedback, p.kf, p.tf1)
    error = p.v_ref - sensed + port.vs - feedback
    va, dx.integral = limited_pi(error, x.integral, p.ka * p.ta1, p.ka, p.vr2, p.vr1)
    filtered, dx.filtered = lag(va, x.filtered, p.ta2)
    vr, dx.lead = lead_lag(filtered, x.lead, p.ta3, p.ta4)
    vr = clip(vr, p.vrmin, p.vrmax)
    dx.delayed = lag(vr, x.delayed, p.tf2)[1]
    port.efd = drive = clip(vr * _supply(p, port), p.efdmin, p.efdmax)
    if p.te >= SHORTEST_S:
        port.efd, dx.efd = x.efd, (drive - _drawn(p, x.efd)) / p.te


MODEL = ModelInfo(
    "EXPIC1",
    "exciter",
    constants="tr ka ta1 vr1 vr2 ta2 ta3 ta4 vrmax vrmin kf tf1 tf2 efdmax efdmin ke te e1 se1 e2 se2 kp ki kc",
    derived="v_ref sat_start sat_gain",
    states="sensed integral filtered lead delayed feedback efd",
    initialise=initialise,
    derive=derive,
    positive="ka",
    non_negative="tr ta2 ta4 tf1 tf2 te kc",
    ordered="vr2 vr1, vrmin vrmax, efdmin efdmax",
)
