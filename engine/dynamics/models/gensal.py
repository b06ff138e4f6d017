"""GENSAL: a salient-pole machine with one quadrature winding and quadratic saturation of the field flux.

In names, 1 marks a transient quantity and 2 a subtransient one.
"""

from collections.abc import Iterator

from emberline.engine.dynamics.blocks import SHORTEST_S, fit_saturation, saturation
from emberline.engine.dynamics.model import ModelInfo, Site, Values, ordered
from emberline.engine.dynamics.models._rotor import (
    drive_stator,
    field_and_swing,
    load_stator,
    start_rotor,
    start_stator,
)


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    p.td2, p.tq2 = max(p.td2, SHORTEST_S), max(p.tq2, SHORTEST_S)
    p.sat_start, p.sat_gain = fit_saturation(1.0, p.s10, 1.2, p.s12)
    p.share = (p.x2 - p.xl) / (p.xd1 - p.xl)
    p.damper = (1 - p.share) / (p.xd1 - p.xl)
    inner = start_stator(port, site, p.x2)
    inner = start_rotor(x, port, site, inner + 1j * (p.xq - p.x2) * port.i, p.h)
    x.ed2 = inner.real
    x.eq1 = inner.imag + (p.xd1 - p.x2) * port.id
    x.flux_kd = x.eq1 - (p.xd1 - p.xl) * port.id
    port.efd = port.ifd = x.eq1 + (p.xd - p.xd1) * port.id + saturation(x.eq1, p.sat_start, p.sat_gain)


def inject(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    drive_stator(port, x.angle, x.speed, x.ed2, x.flux_kd + p.share * (x.eq1 - x.flux_kd))


def measure(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    load_stator(port, x.ed2, x.flux_kd + p.share * (x.eq1 - x.flux_kd))
    reaction = (p.xd - p.xd1) * (p.share * port.id + p.damper * (x.eq1 - x.flux_kd))
    port.ifd = x.eq1 + reaction + saturation(x.eq1, p.sat_start, p.sat_gain)
    dx.flux_kd = (x.eq1 - x.flux_kd - (p.xd1 - p.xl) * port.id) / p.td2
    dx.ed2 = ((p.xq - p.x2) * port.iq - x.ed2) / p.tq2


def check(p: Values) -> Iterator[str]:
    yield from ordered(p, "xd1 xd", "x2 xd1")
    if p.xl >= p.xd1:
        yield "needs XL below the transient reactance"


MODEL = ModelInfo(
    "GENSAL",
    "machine",
    constants="td1 td2 tq2 h d xd xq xd1 x2 xl s10 s12",
    derived="sat_start sat_gain share damper",
    states="angle speed eq1 flux_kd ed2",
    initialise=initialise,
    inject=inject,
    measure=measure,
    derive=field_and_swing,
    positive="td1 td2 tq2 h xq x2",
    non_negative="xl s10 s12",
    check=check,
)
