"""IEEEG1: a steam turbine of up to four stages behind a valve with rate and position limits (IEEE 1981 type 1)."""

from collections.abc import Iterator

from emberline.engine.dynamics.blocks import clip, lag, lead_lag
from emberline.engine.dynamics.model import ModelInfo, Site, Values


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    if p.second_bus:
        site.remarks.append("The governor is cross-compound; it drives this shaft only, not the low-pressure machine")
    p.p_ref = x.valve = x.chest = x.reheat = x.crossover = x.last = port.pm / (p.k1 + p.k3 + p.k5 + p.k7)
    site.widen(p, "pmin", "pmax", x.valve, "turbine valve")


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    x.valve = clip(x.valve, p.pmin, p.pmax)
    droop, dx.lead = lead_lag(p.k * port.speed, x.lead, p.t2, p.t1)
    dx.valve = clip((p.p_ref - droop - x.valve) / p.t3, p.uc, p.uo)
    chest, dx.chest = lag(x.valve, x.chest, p.t4)
    reheat, dx.reheat = lag(chest, x.reheat, p.t5)
    crossover, dx.crossover = lag(reheat, x.crossover, p.t6)
    last, dx.last = lag(crossover, x.last, p.t7)
    port.pm = p.k1 * chest + p.k3 * reheat + p.k5 * crossover + p.k7 * last


def check(p: Values) -> Iterator[str]:
    if p.uc > 0:
        yield "has a closing rate UC above zero"
    if p.k1 + p.k3 + p.k5 + p.k7 <= 0:
        yield "needs K1 + K3 + K5 + K7 above zero"


MODEL = ModelInfo(
    "IEEEG1",
    "governor",
    constants="second_bus second_id k t1 t2 t3 uo uc pmax pmin t4 k1 k2 t5 k3 k4 t6 k5 k6 t7 k7 k8",
    derived="p_ref",
    states="lead valve chest reheat crossover last",
    initialise=initialise,
    derive=derive,
    positive="t3",
    non_negative="t1 t4 t5 t6 t7 uo",
    ordered="pmin pmax",
    check=check,
    gain=lambda p: p.k * (p.k1 + p.k3 + p.k5 + p.k7),
)
