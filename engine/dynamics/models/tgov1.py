"""TGOV1: a steam turbine with droop, a limited valve and a reheater."""

from emberline.engine.dynamics.blocks import lead_lag, limited_lag
from emberline.engine.dynamics.model import ModelInfo, Site, Values


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    site.widen(p, "vmin", "vmax", port.pm, "turbine valve")
    p.p_ref = x.valve = x.reheat = port.pm


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    x.valve, dx.valve = limited_lag(p.p_ref - port.speed / p.r, x.valve, p.t1, p.vmin, p.vmax)
    power, dx.reheat = lead_lag(x.valve, x.reheat, p.t2, p.t3)
    port.pm = power - p.dt * port.speed


MODEL = ModelInfo(
    "TGOV1",
    "governor",
    constants="r t1 vmax vmin t2 t3 dt",
    derived="p_ref",
    states="valve reheat",
    initialise=initialise,
    derive=derive,
    positive="r",
    non_negative="t1 t3",
    ordered="vmin vmax",
    gain=lambda p: 1 / p.r,
)
