"""HYGOV: a hydro turbine with an inelastic water column, and permanent and temporary droop."""

from emberline.engine.dynamics.blocks import SHORTEST_S, clip, lag
from emberline.engine.dynamics.model import ModelInfo, Site, Values

_LEAKAGE_PU = 0.01  # the head is (flow / gate)², so a shut gate is taken to leak this much


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    p.tf = max(p.tf, SHORTEST_S)  # the temporary droop differentiates its output
    x.flow = x.gate = x.order = port.pm / p.at + p.qnl
    p.blocked = float(x.gate < _LEAKAGE_PU)
    if p.blocked:
        site.remarks.append("The hydro unit is pumping or has its gate shut, so its shaft power is held constant")
    else:
        site.widen(p, "gmin", "gmax", x.gate, "turbine gate")
    p.speed_ref = p.r * x.gate


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    if p.blocked:
        return
    x.order = clip(x.order, p.gmin, p.gmax)
    dx.error = (p.speed_ref - port.speed - p.r * x.order - x.error) / p.tf
    dx.order = clip((dx.error + x.error / p.tr) / p.r_temporary, -p.velm, p.velm)
    gate, dx.gate = lag(x.order, x.gate, p.tg)
    velocity = x.flow / max(gate, _LEAKAGE_PU)
    head = velocity * abs(velocity)
    dx.flow = (1.0 - head) / p.tw
    port.pm = p.at * head * (x.flow - p.qnl) - p.dturb * port.speed * gate


MODEL = ModelInfo(
    "HYGOV",
    "governor",
    constants="r r_temporary tr tf tg velm gmax gmin tw at dturb qnl",
    derived="speed_ref blocked",
    states="error order gate flow",
    initialise=initialise,
    derive=derive,
    positive="r_temporary tr tw at",
    non_negative="r tf tg velm",
    ordered="gmin gmax",
    gain=lambda p: p.at / max(p.r, 0.01),
)
