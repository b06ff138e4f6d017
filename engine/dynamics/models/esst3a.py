"""ESST3A: a compound-source static exciter with an inner field-voltage loop (IEEE 421.5 type ST3A)."""

from emberline.engine.dynamics.blocks import SHORTEST_S, clip, lag, lead_lag, limited_lag
from emberline.engine.dynamics.model import ModelInfo, Site, Values
from emberline.engine.dynamics.models._compound_source import DERIVED, check_supply, start_supply, supply


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    x.vm = port.efd / start_supply(p, port, site)
    x.vr = x.vm / p.km + min(p.kg * port.efd, p.vgmax)
    x.lead = x.vr / p.ka
    site.widen(p, "vmmin", "vmmax", x.vm, "field voltage")
    site.widen(p, "vrmin", "vrmax", x.vr, "voltage regulator")
    site.widen(p, "vimin", "vimax", x.lead, "voltage regulator")
    x.sensed = port.vt
    p.v_ref = port.vt + x.lead


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    sensed, dx.sensed = lag(port.vt, x.sensed, p.tr)
    error, dx.lead = lead_lag(clip(p.v_ref - sensed + port.vs, p.vimin, p.vimax), x.lead, p.tc, p.tb)
    x.vr, dx.vr = limited_lag(p.ka * error, x.vr, p.ta, p.vrmin, p.vrmax)
    vb = supply(p, port)
    if p.tm < SHORTEST_S:  # the inner loop is then algebraic
        x.vm = max(p.km * x.vr / (1.0 + p.km * p.kg * vb), p.km * (x.vr - p.vgmax))
    else:
        dx.vm = (p.km * (x.vr - min(p.kg * vb * clip(x.vm, p.vmmin, p.vmmax), p.vgmax)) - x.vm) / p.tm
    x.vm = clip(x.vm, p.vmmin, p.vmmax)
    port.efd = vb * x.vm


MODEL = ModelInfo(
    "ESST3A",
    "exciter",
    constants="tr vimax vimin km tc tb ka ta vrmax vrmin kg kp ki vbmax kc xl vgmax thetap tm vmmax vmmin",
    derived=DERIVED,
    states="sensed lead vr vm",
    initialise=initialise,
    derive=derive,
    positive="ka km vbmax",
    non_negative="tr tb ta tm kg",
    ordered="vimin vimax, vrmin vrmax, vmmin vmmax",
    check=check_supply,
)
