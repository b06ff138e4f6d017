"""ESST4B: a static exciter with an outer and an inner PI regulator (IEEE 421.5 type ST4B)."""

from collections.abc import Iterator

from emberline.engine.dynamics.blocks import clip, lag, limited_pi, pi_at_rest
from emberline.engine.dynamics.model import ModelInfo, Site, Values
from emberline.engine.dynamics.models._compound_source import DERIVED, check_supply, start_supply, supply


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    vm = port.efd / start_supply(p, port, site)
    inner_error, x.inner = pi_at_rest(vm, p.kpm, p.kim)
    x.vr = inner_error + p.kg * port.efd
    error, x.outer = pi_at_rest(x.vr, p.kpr, p.kir)
    site.widen(p, "vmmin", "vmmax", vm, "field voltage")
    site.widen(p, "vrmin", "vrmax", x.vr, "voltage regulator")
    x.sensed = port.vt
    p.v_ref = port.vt + error


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    sensed, dx.sensed = lag(port.vt, x.sensed, p.tr)
    order, dx.outer = limited_pi(p.v_ref - sensed + port.vs, x.outer, p.kpr, p.kir, p.vrmin, p.vrmax)
    vr, dx.vr = lag(order, x.vr, p.ta)
    vb = supply(p, port)
    # The field voltage feeds back through KG with no lag, so the inner loop is solved outright.
    port.efd = vb * clip((p.kpm * vr + x.inner) / (1.0 + p.kpm * p.kg * vb), p.vmmin, p.vmmax)
    dx.inner = limited_pi(vr - p.kg * port.efd, x.inner, p.kpm, p.kim, p.vmmin, p.vmmax)[1]


def check(p: Values) -> Iterator[str]:
    yield from check_supply(p)
    if not (p.kpr or p.kir) or not (p.kpm or p.kim):
        yield "needs a gain in each of its two regulators"


MODEL = ModelInfo(
    "ESST4B",
    "exciter",
    constants="tr kpr kir vrmax vrmin ta kpm kim vmmax vmmin kg kp ki vbmax kc xl thetap",
    derived=DERIVED,
    states="sensed outer vr inner",
    initialise=initialise,
    derive=derive,
    positive="vbmax",
    non_negative="tr ta kpr kir kpm kim kg",
    ordered="vrmin vrmax, vmmin vmmax",
    check=check,
)
