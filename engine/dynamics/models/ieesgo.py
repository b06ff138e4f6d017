"""IEESGO: a steam or hydro governor with a turbine of up to three stages (IEEE 1973)."""

from emberline.engine.dynamics.blocks import SHORTEST_S, clip, lag, lead_lag
from emberline.engine.dynamics.model import ModelInfo, Site, Values


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    if p.t3 < SHORTEST_S:  # the lead needs a lag beside it, and the order of the two lags is free
        p.t1, p.t3 = p.t3, p.t1
    site.widen(p, "pmin", "pmax", port.pm, "turbine valve")
    p.p_ref = x.chest = port.pm
    x.reheat = p.k2 * x.chest
    x.crossover = p.k3 * x.reheat


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    sensed, dx.sensed = lag(p.k1 * port.speed, x.sensed, p.t1)
    droop, dx.lead = lead_lag(sensed, x.lead, p.t2, p.t3)
    chest, dx.chest = lag(clip(p.p_ref - droop, p.pmin, p.pmax), x.chest, p.t4)
    reheat, dx.reheat = lag(p.k2 * chest, x.reheat, p.t5)
    crossover, dx.crossover = lag(p.k3 * reheat, x.crossover, p.t6)
    port.pm = (1.0 - p.k2) * chest + (1.0 - p.k3) * reheat + crossover


MODEL = ModelInfo(
    "IEESGO",
    "governor",
    constants="t1 t2 t3 t4 t5 t6 k1 k2 k3 pmax pmin",
    derived="p_ref",
    states="sensed lead chest reheat crossover",
    initialise=initialise,
    derive=derive,
    non_negative="t1 t3 t4 t5 t6 k1",
    ordered="pmin pmax",
    gain=lambda p: p.k1,
)
