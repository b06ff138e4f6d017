"""GENSAE: a salient-pole machine. Unlike GENSAL it saturates on both axes, exponentially in the subtransient flux."""

from dataclasses import replace

from emberline.engine.dynamics.blocks import SHORTEST_S, exponential_saturation, fit_exponential, magnitude
from emberline.engine.dynamics.model import Site, Values
from emberline.engine.dynamics.models import gensal
from emberline.engine.dynamics.models._rotor import field_and_swing, load_stator, start_rotor, start_stator


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    p.td2, p.tq2 = max(p.td2, SHORTEST_S), max(p.tq2, SHORTEST_S)
    p.sat_exponent, p.sat_q = fit_exponential(p.s10, p.s12), (p.xq - p.xl) / (p.xd - p.xl)
    p.share = (p.x2 - p.xl) / (p.xd1 - p.xl)
    p.damper = (1 - p.share) / (p.xd1 - p.xl)
    inner = start_stator(port, site, p.x2)
    sat = exponential_saturation(abs(inner), p.s10, p.sat_exponent)
    inner = start_rotor(x, port, site, inner * (1 + sat * p.sat_q) + 1j * (p.xq - p.x2) * port.i, p.h)
    x.ed2 = inner.real
    x.eq1 = inner.imag + (p.xd1 - p.x2) * port.id
    x.flux_kd = x.eq1 - (p.xd1 - p.xl) * port.id
    port.efd = port.ifd = x.eq1 + (p.xd - p.xd1) * port.id + sat * inner.imag


def measure(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    inner = complex(x.ed2, x.flux_kd + p.share * (x.eq1 - x.flux_kd))
    load_stator(port, inner.real, inner.imag)
    sat = exponential_saturation(magnitude(inner), p.s10, p.sat_exponent)
    port.ifd = x.eq1 + (p.xd - p.xd1) * (p.share * port.id + p.damper * (x.eq1 - x.flux_kd)) + sat * inner.imag
    dx.flux_kd = (x.eq1 - x.flux_kd - (p.xd1 - p.xl) * port.id) / p.td2
    dx.ed2 = ((p.xq - p.x2) * port.iq - x.ed2 * (1.0 + sat * p.sat_q)) / p.tq2


MODEL = replace(
    gensal.MODEL,
    name="GENSAE",
    derived="sat_exponent sat_q share damper",
    initialise=initialise,
    measure=measure,
    derive=field_and_swing,
)
