"""A round-rotor machine with two windings on each axis, which saturates on its subtransient flux.

In names, 1 marks a transient quantity and 2 a subtransient one.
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
    p.share_q = (p.x2 - p.xl) / (p.xq1 - p.xl)
    p.damper_q = (1 - p.share_q) / (p.xq1 - p.xl)
    inner = start_stator(port, site, p.x2)
    sat = _saturation(p, abs(inner))
    inner = start_rotor(x, port, site, inner * (1 + sat * p.sat_q) + 1j * (p.xq - p.x2) * port.i, p.h)
    x.eq1 = inner.imag + (p.xd1 - p.x2) * port.id
    x.ed1 = inner.real - (p.xq1 - p.x2) * port.iq
    x.flux_kd = x.eq1 - (p.xd1 - p.xl) * port.id
    x.flux_kq = x.ed1 + (p.xq1 - p.xl) * port.iq
    port.efd = port.ifd = x.eq1 + (p.xd - p.xd1) * port.id + sat * inner.imag


def _saturation(p: Values, flux: float) -> float:
    """S(E). One of the two curves is zero."""
    return saturation(flux, p.sat_start, p.sat_gain) / flux + exponential_saturation(flux, p.s10, p.sat_exponent)


def _inner(p: Values, x: Values) -> complex:
    """The subtransient voltage, d + jq."""
    return complex(x.flux_kq + p.share_q * (x.ed1 - x.flux_kq), x.flux_kd + p.share_d * (x.eq1 - x.flux_kd))


def inject(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    inner = _inner(p, x)
    drive_stator(port, x.angle, x.speed, inner.real, inner.imag)


def measure(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    inner = _inner(p, x)
    load_stator(port, inner.real, inner.imag)
    sat = _saturation(p, max(magnitude(inner), 1e-6))
    port.ifd = x.eq1 + (p.xd - p.xd1) * (p.share_d * port.id + p.damper_d * (x.eq1 - x.flux_kd)) + sat * inner.imag
    reaction_q = (p.xq - p.xq1) * (p.share_q * port.iq - p.damper_q * (x.ed1 - x.flux_kq))
    dx.ed1 = (reaction_q - x.ed1 - sat * p.sat_q * inner.real) / p.tq1
    dx.flux_kd = (x.eq1 - x.flux_kd - (p.xd1 - p.xl) * port.id) / p.td2
    dx.flux_kq = (x.ed1 - x.flux_kq + (p.xq1 - p.xl) * port.iq) / p.tq2


def check(p: Values) -> Iterator[str]:
    if p.xl >= min(p.xd1, p.xq1):
        yield "needs XL below both transient reactances"


ROUND_ROTOR = ModelInfo(
    "round rotor",
    "machine",
    constants="td1 td2 tq1 tq2 h d xd xq xd1 xq1 x2 xl s10 s12 exponential",
    derived=f"{DERIVED} share_q damper_q",
    states="angle speed eq1 ed1 flux_kd flux_kq",
    initialise=initialise,
    inject=inject,
    measure=measure,
    derive=field_and_swing,
    positive="td1 td2 tq1 tq2 h xq x2",
    non_negative="xl s10 s12",
    ordered="xd1 xd, x2 xd1",
    check=check,
)
