"""GENCLS: a constant voltage behind the unit's source impedance. With H = 0 it is an infinite bus."""

from emberline.engine.dynamics.model import ModelInfo, Site, Values
from emberline.engine.dynamics.models._rotor import acceleration, drive_stator, load_stator, start_rotor, start_stator

_LEAST_REACTANCE_PU = 1e-6


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    inner = start_stator(port, site, max(float(site.case.units.x_source_pu[site.unit]), _LEAST_REACTANCE_PU))
    p.inner = start_rotor(x, port, site, inner, p.h).imag


def inject(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    drive_stator(port, x.angle, x.speed, 0.0, p.inner)


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    load_stator(port, 0.0, p.inner)
    if p.h > 0.0:
        dx.angle = port.base_speed * x.speed
        dx.speed = acceleration(port, p.d)


MODEL = ModelInfo(
    "GENCLS",
    "machine",
    constants="h d",
    derived="inner",
    states="angle speed",
    initialise=initialise,
    inject=inject,
    derive=derive,
    non_negative="h",
)
