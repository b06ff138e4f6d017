"""EXAC2: an alternator exciter with high initial response and a limit on its field current (IEEE 1981 type AC2)."""

from emberline.engine.dynamics.blocks import clip, lag, lead_lag, limited_lag, washout
from emberline.engine.dynamics.model import ModelInfo, Site, Values
from emberline.engine.dynamics.models._ac_exciter import DERIVED, run_alternator, start_alternator, start_regulator


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    vfe = x.feedback = start_alternator(p, x, port, site)
    x.va = vfe / p.kb + p.kh * vfe
    site.widen(p, "vamin", "vamax", x.va, "voltage regulator")
    site.widen(p, "vrmin", "vrmax", vfe, "voltage regulator")
    if p.kl:
        site.widen(p, None, "vlr", vfe + vfe / (p.kl * p.kb), "exciter's field current")
    start_regulator(p, x, port, x.va)


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    vfe = run_alternator(p, x, port)
    sensed, dx.sensed = lag(port.vt, x.sensed, p.tr)
    feedback, dx.feedback = washout(vfe, x.feedback, p.kf, p.tf)
    error, dx.lead = lead_lag(p.v_ref - sensed + port.vs - feedback, x.lead, p.tc, p.tb)
    x.va, dx.va = limited_lag(p.ka * error, x.va, p.ta, p.vamin, p.vamax)
    gate = x.va - p.kh * vfe
    if p.kl:
        gate = min(gate, p.kl * (p.vlr - vfe))
    dx.ve = (clip(p.kb * gate, p.vrmin, p.vrmax) - vfe) / p.te


MODEL = ModelInfo(
    "EXAC2",
    "exciter",
    constants="tr tb tc ka ta vamax vamin kb vrmax vrmin te kl kh kf tf kc kd ke vlr e1 se1 e2 se2",
    derived=DERIVED,
    states="sensed lead va ve feedback",
    initialise=initialise,
    derive=derive,
    positive="ka kb te",
    non_negative="tr tb ta tf kc kl",
    ordered="vamin vamax, vrmin vrmax",
)
