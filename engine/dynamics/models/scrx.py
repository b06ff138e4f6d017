"""SCRX: a simple static exciter, fed from the terminals or from its own supply, which may block negative current."""

from emberline.engine.dynamics.blocks import lead_lag, limited_lag
from emberline.engine.dynamics.model import ModelInfo, Site, Values


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    x.vr = port.efd / _supply(p, port)
    site.widen(p, "emin", "emax", x.vr, "field voltage")
    if port.ifd < 0 and p.rc_rfd:
        p.rc_rfd = 0.0
        site.remarks.append("The field current starts below zero, so the exciter is taken to carry it")
    x.lead = x.vr / p.k
    p.v_ref = port.vt + x.lead


def _supply(p: Values, port: Values) -> float:
    return 1.0 if p.cswitch else port.vt


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    error, dx.lead = lead_lag(p.v_ref - port.vt + port.vs, x.lead, p.ta_tb * p.tb, p.tb)
    x.vr, dx.vr = limited_lag(p.k * error, x.vr, p.te, p.emin, p.emax)
    crowbar = p.rc_rfd > 0.0 and port.ifd < 0.0  # negative current flows through the discharge resistor
    port.efd = -p.rc_rfd * port.ifd if crowbar else x.vr * _supply(p, port)


MODEL = ModelInfo(
    "SCRX",
    "exciter",
    constants="ta_tb tb k te emin emax cswitch rc_rfd",
    derived="v_ref",
    states="lead vr",
    initialise=initialise,
    derive=derive,
    positive="k",
    non_negative="tb te rc_rfd",
    ordered="emin emax",
)
