"""EXAC1: an alternator exciter with a diode rectifier (IEEE 1981 type AC1)."""

from emberline.engine.dynamics.blocks import limited_lag
from emberline.engine.dynamics.model import ModelInfo, Site, Values, ordered
from emberline.engine.dynamics.models._ac_exciter import (
    DERIVED,
    regulator_demand,
    run_alternator,
    start_alternator,
    start_regulator,
)


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    x.vr = x.feedback = start_alternator(p, x, port, site)
    site.widen(p, "vrmin", "vrmax", x.vr, "voltage regulator")
    start_regulator(p, x, port, x.vr)


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    vfe = run_alternator(p, x, port)
    x.vr, dx.vr = limited_lag(regulator_demand(p, x, dx, port, vfe), x.vr, p.ta, p.vrmin, p.vrmax)
    dx.ve = (x.vr - vfe) / p.te


MODEL = ModelInfo(
    "EXAC1",
    "exciter",
    constants="tr tb tc ka ta vrmax vrmin te kf tf kc kd ke e1 se1 e2 se2",
    derived=DERIVED,
    states="sensed lead vr ve feedback",
    initialise=initialise,
    derive=derive,
    positive="ka te",
    non_negative="tr tb ta tf kc",
    check=lambda p: ordered(p, "vrmin vrmax"),
)
