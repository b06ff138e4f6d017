"""The alternator and diode rectifier of IEEE 421.5's AC exciters, and the start of their regulator."""

from emberline.engine.dynamics.blocks import fit_saturation, rectified, saturation
from emberline.engine.dynamics.model import Site, Values

DERIVED = "v_ref ve_min sat_start sat_gain"


def start_alternator(p: Values, x: Values, port: Values, site: Site) -> float:
    """Returns VFE, which the regulator must supply."""
    from scipy.optimize import brentq

    p.sat_start, p.sat_gain = fit_saturation(p.e1, p.se1, p.e2, p.se2)
    drop = p.kc * port.ifd
    if port.efd > 0:
        x.ve = brentq(lambda ve: rectified(ve, drop) - port.efd, 0.0, 2 * (port.efd + drop), xtol=1e-14)
    else:
        x.ve = port.efd
    p.ve_min = 0.0
    site.widen(p, "ve_min", None, x.ve, "field voltage")
    return run_alternator(p, x, port)


def run_alternator(p: Values, x: Values, port: Values) -> float:
    """Set the field voltage. Returns VFE, the exciter's own field current."""
    x.ve = max(x.ve, p.ve_min)
    port.efd = rectified(x.ve, p.kc * port.ifd)
    return p.ke * x.ve + saturation(x.ve, p.sat_start, p.sat_gain) + p.kd * port.ifd


def start_regulator(p: Values, x: Values, port: Values, output: float) -> None:
    x.sensed = port.vt
    x.lead = output / p.ka
    p.v_ref = port.vt + x.lead
