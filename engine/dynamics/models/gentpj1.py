"""GENTPJ1: a machine whose every mutual reactance saturates, on the air-gap flux and the stator current (WECC GENTPJ).

In names, 1 marks a transient quantity and 2 a subtransient one. With T'qo = 0 or X'q = Xq it has salient poles.
Its subtransient reactances differ by axis and move with saturation, so its source is iterated with the network.
"""

from emberline.engine.dynamics.blocks import SHORTEST_S, fit_saturation, magnitude, saturation
from emberline.engine.dynamics.model import ModelInfo, Site, Values
from emberline.engine.dynamics.models._rotor import (
    drive_stator,
    field_and_swing,
    load_stator,
    start_rotor,
    start_stator,
)

_LEAST_GAP_PU = 0.005  # the equations divide by X' - X"
_MOST_ITERATIONS = 30


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    p.td2, p.tq2, p.ra = max(p.td2, SHORTEST_S), max(p.tq2, SHORTEST_S), site.case.units.r_source_pu[site.unit]
    if p.tq1 < SHORTEST_S or p.xq1 >= p.xq:
        p.tq1, p.xq1 = 0.0, p.xq
    if min(p.xd1 - p.xd2, p.xq1 - p.xq2) < _LEAST_GAP_PU:
        p.xd1, p.xq1 = max(p.xd1, p.xd2 + _LEAST_GAP_PU), max(p.xq1, p.xq2 + _LEAST_GAP_PU)
        p.xq = max(p.xq, p.xq1)
        site.remarks.append(f"A transient reactance equals the subtransient one, and is raised by {_LEAST_GAP_PU} pu")
    p.sat_start, p.sat_gain = fit_saturation(1.0, p.s10, 1.2, p.s12)
    sat_d, sat_q = _saturations(p, port.v, port.i)
    start_stator(port, site, (_saturated(p, p.xd2, sat_d) + _saturated(p, p.xq2, sat_q)) / 2)
    start_rotor(x, port, site, port.v + complex(p.ra, _saturated(p, p.xq, sat_q)) * port.i, p.h)
    terminal = port.v / port.d_axis
    x.eq2 = terminal.imag + p.ra * port.iq + _saturated(p, p.xd2, sat_d) * port.id
    x.ed2 = (p.xq - p.xq2) * port.iq / sat_q
    x.eq1 = x.eq2 + (p.xd1 - p.xd2) * port.id / sat_d
    x.ed1 = (p.xq - p.xq1) * port.iq / sat_q
    port.efd = port.ifd = sat_d * x.eq2 + (p.xd - p.xd2) * port.id


def _saturations(p: Values, voltage: complex, current: complex) -> tuple[float, float]:
    """1 + S on the direct axis and on the quadrature axis."""
    flux = max(magnitude(voltage + complex(p.ra, p.xl) * current) + p.kis * magnitude(current), 1e-6)
    sat = saturation(flux, p.sat_start, p.sat_gain) / flux
    return 1.0 + sat, 1.0 + sat * p.xq / p.xd


def _saturated(p: Values, reactance: float, sat: float) -> float:
    return p.xl + (reactance - p.xl) / sat


def inject(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    drive_stator(port, x.angle, x.speed, x.ed2, x.eq2)
    terminal = voltages[port.bus] * port.d_axis.conjugate()
    drop = complex(x.ed2, x.eq2) - terminal
    current = drop * port.admittance
    for _ in range(_MOST_ITERATIONS):
        sat_d, sat_q = _saturations(p, terminal, current)
        xd, xq, before = _saturated(p, p.xd2, sat_d), _saturated(p, p.xq2, sat_q), current
        current = complex(p.ra * drop.real + xq * drop.imag, p.ra * drop.imag - xd * drop.real)
        current *= 1.0 / (p.ra * p.ra + xd * xq)
        if magnitude(current - before) < 1e-11:
            break
    port.source = (current + port.admittance * terminal) * port.d_axis


def measure(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    behind_resistance = (port.v + p.ra * port.i) * port.d_axis.conjugate()
    load_stator(port, behind_resistance.real, behind_resistance.imag)
    sat_d, sat_q = _saturations(p, port.v, port.i)
    port.ifd = sat_d * (x.eq1 + (x.eq1 - x.eq2) * (p.xd - p.xd1) / (p.xd1 - p.xd2))
    dx.eq2 = (sat_d * (x.eq1 - x.eq2) - (p.xd1 - p.xd2) * port.id) / p.td2
    dx.ed2 = (sat_q * (x.ed1 - x.ed2) + (p.xq1 - p.xq2) * port.iq) / p.tq2
    if p.tq1:
        dx.ed1 = -sat_q * (x.ed1 + (x.ed1 - x.ed2) * (p.xq - p.xq1) / (p.xq1 - p.xq2)) / p.tq1


MODEL = ModelInfo(
    "GENTPJ1",
    "machine",
    constants="td1 td2 tq1 tq2 h d xd xq xd1 xq1 xd2 xq2 xl s10 s12 kis",
    derived="ra sat_start sat_gain",
    states="angle speed eq1 ed1 eq2 ed2",
    initialise=initialise,
    inject=inject,
    iterated=True,
    measure=measure,
    derive=field_and_swing,
    positive="td1 h xd2 xq2",
    non_negative="td2 tq1 tq2 xl s10 s12",
    ordered="xd1 xd, xd2 xd1, xq2 xq, xl xd2, xl xq2",
)
