"""ESAC6A: an alternator exciter whose regulator is fed from the terminals (IEEE 421.5 type AC6A)."""

from emberline.engine.dynamics.blocks import clip, lag, lead_lag, limited_lead_lag
from emberline.engine.dynamics.model import ModelInfo, Site, Values
from emberline.engine.dynamics.models._ac_exciter import DERIVED, run_alternator, start_alternator, start_regulator


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    vfe = start_alternator(p, x, port, site)
    x.limiter = _limiter(p, vfe)
    x.va = vfe + x.limiter
    site.widen(p, "vamin", "vamax", x.va, "voltage regulator")
    site.widen(p, "vrmin", "vrmax", vfe / port.vt, "voltage regulator")
    start_regulator(p, x, port, x.va)


def _limiter(p: Values, vfe: float) -> float:
    """VH, which holds back the exciter's field current."""
    return clip(p.kh * (vfe - p.vfelim), 0.0, p.vhmax)


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    vfe = run_alternator(p, x, port)
    sensed, dx.sensed = lag(port.vt, x.sensed, p.tr)
    error, dx.lead = lead_lag(p.v_ref - sensed + port.vs, x.lead, p.tk, p.ta)
    va, dx.va = limited_lead_lag(p.ka * error, x.va, p.tc, p.tb, p.vamin, p.vamax)
    held_back, dx.limiter = lead_lag(_limiter(p, vfe), x.limiter, p.tj, p.th)
    dx.ve = (clip(va - held_back, port.vt * p.vrmin, port.vt * p.vrmax) - vfe) / p.te


MODEL = ModelInfo(
    "ESAC6A",
    "exciter",
    constants="tr ka ta tk tb tc vamax vamin vrmax vrmin te vfelim kh vhmax th tj kc kd ke e1 se1 e2 se2",
    derived=DERIVED,
    states="sensed lead va ve limiter",
    initialise=initialise,
    derive=derive,
    positive="ka te",
    non_negative="tr ta tb th kc vhmax",
    ordered="vamin vamax, vrmin vrmax",
)
