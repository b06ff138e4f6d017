"""GAST: a gas turbine with droop, whose fuel is cut back when the exhaust runs hot."""

from emberline.engine.dynamics.blocks import SHORTEST_S, lag, limited_lag
from emberline.engine.dynamics.model import ModelInfo, Site, Values


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    site.widen(p, "vmin", "vmax", port.pm, "turbine valve")
    site.widen(p, None, "at", port.pm, "exhaust temperature")
    p.t3 = max(p.t3, SHORTEST_S)  # it breaks the temperature loop
    p.p_ref = x.valve = x.fuel = x.exhaust = port.pm


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    demand = min(p.p_ref - port.speed / p.r, p.at + p.kt * (p.at - x.exhaust))
    x.valve, dx.valve = limited_lag(demand, x.valve, p.t1, p.vmin, p.vmax)
    fuel, dx.fuel = lag(x.valve, x.fuel, p.t2)
    dx.exhaust = (fuel - x.exhaust) / p.t3
    port.pm = fuel - p.dturb * port.speed


MODEL = ModelInfo(
    "GAST",
    "governor",
    constants="r t1 t2 t3 at kt vmax vmin dturb",
    derived="p_ref",
    states="valve fuel exhaust",
    initialise=initialise,
    derive=derive,
    positive="r",
    non_negative="t1 t2 t3 kt",
    ordered="vmin vmax",
    gain=lambda p: 1 / p.r,
)
