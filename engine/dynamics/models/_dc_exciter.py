"""The DC commutator exciter of IEEE 421.5, which several PSS/E models share."""

from emberline.engine.dynamics.blocks import fit_saturation, lag, lead_lag, limited_lag, saturation, washout
from emberline.engine.dynamics.model import ModelInfo, Site, Values


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    """As in PSS/E, KE = 0 asks for the rheostat that starts VR at VRMAX / 10, and VRMAX = 0 for a ceiling at E2."""
    p.sat_start, p.sat_gain = fit_saturation(p.e1, p.se1, p.e2, p.se2)
    saturated = saturation(port.efd, p.sat_start, p.sat_gain)
    if p.vrmax == 0:
        ceiling, ceiling_saturation = max((p.e1, p.se1), (p.e2, p.se2))
        p.vrmax = (ceiling_saturation + max(p.ke, 0.0)) * ceiling
        p.vrmin = -p.vrmax
    if p.ke == 0 and port.efd:
        p.ke = (p.vrmax / 10 - saturated) / port.efd
    p.efd_min = -float("inf") if p.reversible else 0.0
    site.widen(p, "efd_min", None, port.efd, "field voltage")
    x.efd = x.feedback = port.efd
    x.vr = p.ke * port.efd + saturated
    site.widen(p, "vrmin", "vrmax", x.vr / (port.vt if p.bus_fed else 1.0), "voltage regulator")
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


# A `bus_fed` regulator's limits scale with the terminal voltage. A `reversible` field may go below zero.
DC_EXCITER = ModelInfo(
    "DC exciter",
    "exciter",
    constants="tr ka ta tb tc vrmax vrmin ke te kf tf switch e1 se1 e2 se2 bus_fed reversible",
    derived="v_ref efd_min sat_start sat_gain",
    states="sensed lead vr efd feedback",
    initialise=initialise,
    derive=derive,
    positive="ka te",
    non_negative="tr ta tb tf",
    ordered="vrmin vrmax",
)
