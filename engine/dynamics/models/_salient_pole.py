"""A salient-pole machine with one quadrature winding.

Its saturation is quadratic in the field flux, or `exponential` in the subtransient flux and on both axes. The other
curve is then zero. In names, 1 marks a transient quantity and 2 a subtransient one.
"""

from collections.abc import Iterator

from emberline.engine.dynamics.blocks import exponential_saturation, magnitude, saturation
from emberline.engine.dynamics.model import ModelInfo, Site, Values
from emberline.engine.dynamics.models._rotor import (
    DERIVED,
    drive_stator,
    field_and_swing,
    fit_windings,
    load_stator,
    start_rotor,
    start_stator,
)


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    fit_windings(p)
    inner = start_stator(port, site, p.x2)
    sat = exponential_saturation(abs(inner), p.s10, p.sat_exponent)
    inner = start_rotor(x, port, site, inner * (1 + sat * p.sat_q) + 1j * (p.xq - p.x2) * port.i, p.h)
    x.ed2 = inner.real
    x.eq1 = inner.imag + (p.xd1 - p.x2) * port.id
    x.flux_kd = x.eq1 - (p.xd1 - p.xl) * port.id
    reaction = (p.xd - p.xd1) * port.id
    port.efd = port.ifd = x.eq1 + reaction + sat * inner.imag + saturation(x.eq1, p.sat_start, p.sat_gain)


def inject(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    drive_stator(port, x.angle, x.speed, x.ed2, x.flux_kd + p.share_d * (x.eq1 - x.flux_kd))


def measure(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    inner = complex(x.ed2, x.flux_kd + p.share_d * (x.eq1 - x.flux_kd))
    load_stator(port, inner.real, inner.imag)
    sat = exponential_saturation(magnitude(inner), p.s10, p.sat_exponent)
    reaction = (p.xd - p.xd1) * (p.share_d * port.id + p.damper_d * (x.eq1 - x.flux_kd))
    port.ifd = x.eq1 + reaction + sat * inner.imag + saturation(x.eq1, p.sat_start, p.sat_gain)
    dx.flux_kd = (x.eq1 - x.flux_kd - (p.xd1 - p.xl) * port.id) / p.td2
    dx.ed2 = ((p.xq - p.x2) * port.iq - x.ed2 * (1.0 + sat * p.sat_q)) / p.tq2


def check(p: Values) -> Iterator[str]:
    if p.xl >= p.xd1:
        yield "needs XL below the transient reactance"


SALIENT_POLE = ModelInfo(
    "salient pole",
    "machine",
    constants="td1 td2 tq2 h d xd xq xd1 x2 xl s10 s12 exponential",
    derived=DERIVED,
    states="angle speed eq1 flux_kd ed2",
    initialise=initialise,
    inject=inject,
    measure=measure,
    derive=field_and_swing,
    positive="td1 td2 tq2 h xq x2",
    non_negative="xl s10 s12",
    ordered="xd1 xd, x2 xd1",
    check=check,
)
