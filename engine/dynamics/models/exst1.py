"""EXST1: a static exciter fed from the terminals (IEEE 1981 type ST1)."""

from emberline.engine.dynamics.blocks import SHORTEST_S, clip, lag, lead_lag, washout
from emberline.engine.dynamics.model import ModelInfo, Site, Values


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    site.widen(p, "vrmin", "vrmax", (port.efd + p.kc * port.ifd) / port.vt, "field voltage")
    x.vr = x.feedback = port.efd
    x.lead = port.efd / p.ka
    site.widen(p, "vimin", "vimax", x.lead, "voltage regulator")
    x.sensed = port.vt
    p.v_ref = port.vt + x.lead


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    sensed, dx.sensed = lag(port.vt, x.sensed, p.tr)
    error = p.v_ref - sensed + port.vs
    if p.ta < SHORTEST_S:  # the rate feedback then closes an algebraic loop, linear in the error
        offset = p.ka * lead_lag(0.0, x.lead, p.tc, p.tb)[0]
        slope = p.ka * lead_lag(1.0, 0.0, p.tc, p.tb)[0]
        error = (error - washout(offset, x.feedback, p.kf, p.tf)[0]) / (1.0 + washout(slope, 0.0, p.kf, p.tf)[0])
    else:
        error -= washout(x.vr, x.feedback, p.kf, p.tf)[0]
    error, dx.lead = lead_lag(clip(error, p.vimin, p.vimax), x.lead, p.tc, p.tb)
    vr, dx.vr = lag(p.ka * error, x.vr, p.ta)
    dx.feedback = washout(vr, x.feedback, p.kf, p.tf)[1]
    port.efd = clip(vr, port.vt * p.vrmin - p.kc * port.ifd, port.vt * p.vrmax - p.kc * port.ifd)


MODEL = ModelInfo(
    "EXST1",
    "exciter",
    constants="tr vimax vimin tc tb ka ta vrmax vrmin kc kf tf",
    derived="v_ref",
    states="sensed lead vr feedback",
    initialise=initialise,
    derive=derive,
    positive="ka",
    non_negative="tr tc tb ta kf tf",
    ordered="vimin vimax, vrmin vrmax",
)
