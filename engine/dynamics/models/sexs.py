"""SEXS: the simplified exciter, a lead-lag and a limited lag."""

from emberline.engine.dynamics.blocks import lead_lag, limited_lag
from emberline.engine.dynamics.model import ModelInfo, Site, Values, ordered


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    site.widen(p, "emin", "emax", port.efd, "field voltage")
    x.efd = port.efd
    x.lead = port.efd / p.k
    p.v_ref = port.vt + x.lead


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    error, dx.lead = lead_lag(p.v_ref - port.vt + port.vs, x.lead, p.ta_tb * p.tb, p.tb)
    x.efd, dx.efd = limited_lag(p.k * error, x.efd, p.te, p.emin, p.emax)
    port.efd = x.efd


MODEL = ModelInfo(
    "SEXS",
    "exciter",
    constants="ta_tb tb k te emin emax",
    derived="v_ref",
    states="lead efd",
    initialise=initialise,
    derive=derive,
    positive="k",
    non_negative="tb te",
    check=lambda p: ordered(p, "emin emax"),
)
