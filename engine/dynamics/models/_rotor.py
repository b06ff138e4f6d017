"""What the synchronous machines share: their windings' constants, the stator's frame and the swing equation."""

import cmath
import math

from emberline.engine.dynamics.blocks import SHORTEST_S, fit_exponential, fit_saturation
from emberline.engine.dynamics.model import Site, Values

DERIVED = "sat_start sat_gain sat_exponent sat_q share_d damper_d"


def fit_windings(p: Values) -> None:
    """The saturation curve and the direct axis's coupling, which round and salient rotors have alike."""
    p.td2, p.tq2 = max(p.td2, SHORTEST_S), max(p.tq2, SHORTEST_S)
    p.sat_start, p.sat_gain = (0.0, 0.0) if p.exponential else fit_saturation(1.0, p.s10, 1.2, p.s12)
    p.sat_exponent = fit_exponential(p.s10, p.s12) if p.exponential else 0.0
    p.sat_q = (p.xq - p.xl) / (p.xd - p.xl)
    p.share_d = (p.x2 - p.xl) / (p.xd1 - p.xl)
    p.damper_d = (1 - p.share_d) / (p.xd1 - p.xl)


def start_stator(port: Values, site: Site, reactance: float) -> complex:
    """Put the machine behind its armature resistance and `reactance`. Returns the voltage behind them."""
    impedance = complex(site.case.units.r_source_pu[site.unit], reactance)
    port.admittance = 1 / impedance
    return port.v + impedance * port.i


def start_rotor(x: Values, port: Values, site: Site, q_axis: complex, inertia_s: float) -> complex:
    """Align the rotor with `q_axis`, in equilibrium. Returns the voltage behind the stator as d + jq."""
    x.angle = port.angle = math.radians(site.flow.angle_deg[port.bus]) + cmath.phase(q_axis / port.v)
    port.inertia = inertia_s
    port.d_axis = -1j * cmath.exp(1j * x.angle)
    inner = (port.v + port.i / port.admittance) / port.d_axis
    load_stator(port, inner.real, inner.imag)
    port.pm = port.te
    return inner


def drive_stator(port: Values, angle: float, speed: float, inner_d: float, inner_q: float) -> None:
    """Set the Norton source from the voltage behind the stator."""
    port.angle = angle
    port.speed = speed
    port.d_axis = complex(math.sin(angle), -math.cos(angle))
    port.source = complex(inner_d, inner_q) * port.d_axis * port.admittance


def load_stator(port: Values, inner_d: float, inner_q: float) -> None:
    """Resolve the current on the rotor's axes, and find the air-gap torque."""
    current = port.i * port.d_axis.conjugate()
    port.id = current.real
    port.iq = current.imag
    port.te = inner_d * port.id + inner_q * port.iq


def acceleration(port: Values, damping: float) -> float:
    """The swing equation in torque, as PSS/E has it. A rotor that has all but stopped keeps a finite torque."""
    return ((port.pm - damping * port.speed) / max(1.0 + port.speed, 0.1) - port.te) / (2.0 * port.inertia)


def field_and_swing(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    """The `derive` stage of a machine with a field: the states that wait for its exciter and its governor."""
    dx.eq1 = (port.efd - port.ifd) / p.td1
    dx.angle = port.base_speed * x.speed
    dx.speed = acceleration(port, p.d)
