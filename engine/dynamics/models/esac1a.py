"""ESAC1A: an alternator exciter with a diode rectifier (IEEE 421.5 type AC1A)."""

from emberline.engine.dynamics.blocks import (
    clip,
    fit_saturation,
    lag,
    lead_lag,
    limited_lag,
    rectified,
    saturation,
    washout,
)
from emberline.engine.dynamics.model import ModelInfo, Site, Values, ordered


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    from scipy.optimize import brentq

    p.sat_start, p.sat_gain = fit_saturation(p.e1, p.se1, p.e2, p.se2)
    drop = p.kc * port.ifd
    if port.efd > 0:
        x.ve = brentq(lambda ve: rectified(ve, drop) - port.efd, 0.0, 2 * (port.efd + drop), xtol=1e-14)
    else:
        x.ve = port.efd
    p.ve_min = 0.0
    site.widen(p, "ve_min", None, x.ve, "field voltage")
    x.va = x.feedback = _field_current(p, x, port)
    site.widen(p, "vamin", "vamax", x.va, "voltage regulator")
    site.widen(p, "vrmin", "vrmax", x.va, "voltage regulator")
    x.sensed = port.vt
    x.lead = x.va / p.ka
    p.v_ref = port.vt + x.lead


def _field_current(p: Values, x: Values, port: Values) -> float:
    """VFE, the exciter's own."""
    return p.ke * x.ve + saturation(x.ve, p.sat_start, p.sat_gain) + p.kd * port.ifd


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    x.ve = max(x.ve, p.ve_min)
    vfe = _field_current(p, x, port)
    sensed, dx.sensed = lag(port.vt, x.sensed, p.tr)
    feedback, dx.feedback = washout(vfe, x.feedback, p.kf, p.tf)
    error, dx.lead = lead_lag(p.v_ref - sensed + port.vs - feedback, x.lead, p.tc, p.tb)
    x.va, dx.va = limited_lag(p.ka * error, x.va, p.ta, p.vamin, p.vamax)
    dx.ve = (clip(x.va, p.vrmin, p.vrmax) - vfe) / p.te
    port.efd = rectified(x.ve, p.kc * port.ifd)


MODEL = ModelInfo(
    "ESAC1A",
    "exciter",
    constants="tr tb tc ka ta vamax vamin te kf tf kc kd ke e1 se1 e2 se2 vrmax vrmin",
    derived="v_ref ve_min sat_start sat_gain",
    states="sensed lead va ve feedback",
    initialise=initialise,
    derive=derive,
    positive="ka te",
    non_negative="tr tb ta tf kc",
    check=lambda p: ordered(p, "vamin vamax", "vrmin vrmax"),
)
