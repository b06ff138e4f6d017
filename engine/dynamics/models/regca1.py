"""REGCA1: an inverter as a current source that follows its bus's angle (WECC REGC_A)."""

import math

from emberline.engine.dynamics.blocks import SHORTEST_S, clip, lag, magnitude
from emberline.engine.dynamics.model import ModelInfo, Site, Values

_NO_ANGLE_PU = 0.05  # a voltage below this gives no angle to follow, and the current fades out with it


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    p.tg = max(p.tg, SHORTEST_S)
    site.widen(p, None, "volim", port.vt, "inverter's voltage")
    if port.vt <= p.lvpnt0:
        site.widen(p, "lvpnt0", None, 0.0, "inverter's voltage")
    x.sensed = port.vt
    x.ip = port.ip_command = port.pe / port.vt / _active_share(p, port.vt)
    x.iq = port.iq_command = port.qe / port.vt
    site.widen(p, "iolim", None, x.iq, "inverter's reactive current")
    if x.ip > _active_limit(p, port.vt):
        site.widen(p, "brkpt", None, port.vt, "inverter's active current")
    # Only the recovery towards the initial reactive output is limited in rate.
    p.iqrmax = p.iqrmax if port.qe > 0 and p.iqrmax > 0 else math.inf
    p.iqrmin = -abs(p.iqrmin) if port.qe < 0 and p.iqrmin else -math.inf


def _active_share(p: Values, voltage: float) -> float:
    """Low-voltage active current management."""
    if voltage >= p.lvpnt1:
        return 1.0
    return 0.0 if voltage <= p.lvpnt0 else (voltage - p.lvpnt0) / (p.lvpnt1 - p.lvpnt0)


def _active_limit(p: Values, voltage: float) -> float:
    """Low-voltage power logic."""
    if not p.lvplsw or voltage >= p.brkpt:
        return math.inf
    return 0.0 if voltage <= p.zerox else p.lvpl1 * (voltage - p.zerox) / (p.brkpt - p.zerox)


def inject(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    voltage = voltages[port.bus]
    level = magnitude(voltage)
    active = min(x.ip, _active_limit(p, x.sensed if p.tfltr >= SHORTEST_S else level)) * _active_share(p, level)
    reactive = max(x.iq - p.khv * max(level - p.volim, 0.0), p.iolim)
    port.source = complex(active, -reactive) * voltage * (1.0 / max(level, _NO_ANGLE_PU))


def derive(p: Values, x: Values, dx: Values, port: Values, voltages: Values) -> None:
    sensed, dx.sensed = lag(port.vt, x.sensed, p.tfltr)
    x.ip = min(x.ip, _active_limit(p, sensed))
    rate = (port.ip_command - x.ip) / p.tg
    dx.ip = min(rate, p.rrpwr) if x.ip >= 0.0 else max(rate, -p.rrpwr)
    dx.iq = clip((port.iq_command - x.iq) / p.tg, p.iqrmin, p.iqrmax)


MODEL = ModelInfo(
    "REGCA1",
    "converter",
    constants="lvplsw tg rrpwr brkpt zerox lvpl1 volim lvpnt1 lvpnt0 iolim tfltr khv iqrmax iqrmin accel",
    derived="",
    states="ip iq sensed",
    initialise=initialise,
    inject=inject,
    derive=derive,
    positive="rrpwr",
    non_negative="tg tfltr khv",
    ordered="zerox brkpt, lvpnt0 lvpnt1",
)
