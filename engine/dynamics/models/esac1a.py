"""ESAC1A: an alternator exciter with a diode rectifier (IEEE 421.5 type AC1A)."""

from emberline.engine.dynamics.blocks import clip, limited_lag
from emberline.engine.dynamics.model import ModelInfo, Site, Values, ordered
from emberline.engine.dynamics.models._ac_exciter import (
    DERIVED,
    regulator_demand,
    run_alternator,
    start_alternator,
    start_regulator,
)


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    x.va = x.feedback = start_alternator(p, x, port, site)
    site.widen(p, "vamin", "vamax", x.va, "voltage regulator")
    site.widen(p, "vrmin", "vrmax", x.va, "voltage regulator")
    start_regulator(p, x, port, x.va)


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    vfe = run_alternator(p, x, port)
    x.va, dx.va = limited_lag(regulator_demand(p, x, dx, port, vfe), x.va, p.ta, p.vamin, p.vamax)
    dx.ve = (clip(x.va, p.vrmin, p.vrmax) - vfe) / p.te


MODEL = ModelInfo(
    "ESAC1A",
    "exciter",
    constants="tr tb tc ka ta vamax vamin te kf tf kc kd ke e1 se1 e2 se2 vrmax vrmin",
    derived=DERIVED,
    states="sensed lead va ve feedback",
    initialise=initialise,
    derive=derive,
    positive="ka te",
    non_negative="tr tb ta tf kc",
    check=lambda p: ordered(p, "vamin vamax", "vrmin vrmax"),
)
