"""The DC commutator exciter of IEEE 421.5, which several PSS/E models share."""

from functools import partial

from emberline.engine.dynamics.blocks import fit_saturation, lag, lead_lag, limited_lag, saturation, washout
from emberline.engine.dynamics.model import ModelInfo, Site, Values, ordered


def initialise(p: Values, x: Values, port: Values, site: Site, *, bus_fed: bool, reversible: bool) -> None:
    """As in PSS/E, KE = 0 asks for the rheostat that starts VR at VRMAX / 10, and VRMAX = 0 for a ceiling at E2."""
    p.tb, p.tc = getattr(p, "tb", 0.0), getattr(p, "tc", 0.0)
    p.bus_fed = float(bus_fed)
    p.sat_start, p.sat_gain = fit_saturation(p.e1, p.se1, p.e2, p.se2)
    saturated = saturation(port.efd, p.sat_start, p.sat_gain)
    if p.vrmax == 0:
        ceiling, ceiling_saturation = max((p.e1, p.se1), (p.e2, p.se2))
        p.vrmax = (ceiling_saturation + max(p.ke, 0.0)) * ceiling
        p.vrmin = -p.vrmax
    if p.ke == 0 and port.efd:
        p.ke = (p.vrmax / 10 - saturated) / port.efd
    p.efd_min = -float("inf") if reversible else 0.0
    site.widen(p, "efd_min", None, port.efd, "field voltage")
    x.efd = x.feedback = port.efd
    x.vr = p.ke * port.efd + saturated
    site.widen(p, "vrmin", "vrmax", x.vr / (port.vt if bus_fed else 1.0), "voltage regulator")
    x.sensed = port.vt
    x.lead = x.vr / p.ka
    p.v_ref = port.vt + x.lead


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    port.efd = x.efd = max(x.efd, p.efd_min)
    sensed, dx.sensed = lag(port.vt, x.sensed, p.tr)
    feedback, dx.feedback = washout(x.efd, x.feedback, p.kf, p.tf)
    error, dx.lead = lead_lag(p.v_ref - sensed + port.vs - feedback, x.lead, p.tc, p.tb)
    supply = port.vt if p.bus_fed else 1.0
    x.vr, dx.vr = limited_lag(p.ka * error, x.vr, p.ta, p.vrmin * supply, p.vrmax * supply)
    dx.efd = (x.vr - p.ke * x.efd - saturation(x.efd, p.sat_start, p.sat_gain)) / p.te


def dc_exciter(name: str, *, bus_fed: bool, reversible: bool, compensated: bool = True) -> ModelInfo:
    """A `bus_fed` regulator's limits scale with the terminal voltage. A `reversible` field may go below zero.

    A `compensated` one has the lead-lag TC, TB.
    """
    given, absent = ("tb tc", "") if compensated else ("", "tb tc")
    return ModelInfo(
        name,
        "exciter",
        constants=f"tr ka ta {given} vrmax vrmin ke te kf tf switch e1 se1 e2 se2",
        derived=f"{absent} v_ref bus_fed efd_min sat_start sat_gain",
        states="sensed lead vr efd feedback",
        initialise=partial(initialise, bus_fed=bus_fed, reversible=reversible),
        derive=derive,
        positive="ka te",
        non_negative="tr ta tb tf" if compensated else "tr ta tf",
        check=lambda p: ordered(p, "vrmin vrmax"),
    )
