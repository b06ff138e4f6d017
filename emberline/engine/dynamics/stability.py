"""Rotor angle stability: the verdict on a simulation (eq. 2), and an estimate of the shift that restores it (eq. 3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emberline.engine.arrays import Bools, Floats
from emberline.engine.dynamics.traces import Traces
from emberline.engine.grid.events import Fault

SLIP_DEG = 360.0
_FALLBACK_SHARE = 0.1  # of the critical machines' output, where the traces show no energy margin to work from


@dataclass(frozen=True)
class Stability:
    stable: bool
    tsi: float  # from 100 down to -100; synchronism is lost at 0
    critical_machines: tuple[int, ...]  # unit rows
    slip_time_s: float | None


def largest_gap_deg(angle_deg: Floats) -> Floats:
    """δmax of eq. 2 for each row: the largest gap between neighbours among the sorted angles. NaN is left out."""
    return np.fmax.reduce(np.diff(np.sort(angle_deg, axis=1), axis=1), axis=1, initial=0.0)


def judge_stability(traces: Traces) -> Stability:
    """TSI over the whole run. The critical machines are those ahead of the gap when it first reaches 360 degrees.

    A simulation that broke down before any slip is not stable, but has no critical machines and no slip time.
    """
    angle_deg = np.where(traces.connected, traces.angle_deg, np.nan)
    gap_deg = largest_gap_deg(angle_deg)
    tsi = float(100 * (SLIP_DEG - gap_deg.max()) / (SLIP_DEG + gap_deg.max()))
    if tsi > 0:
        return Stability(traces.failure is None, tsi, (), None)
    slip = int(np.argmax(gap_deg >= SLIP_DEG))
    ordered = np.sort(angle_deg[slip])
    ahead = angle_deg[slip] > ordered[np.nanargmax(np.diff(ordered))]
    around = slice(max(slip - 1, 0), slip + 1)
    slip_time_s = float(np.interp(SLIP_DEG, gap_deg[around], traces.time_s[around]))
    return Stability(False, tsi, tuple(traces.machines[ahead].tolist()), slip_time_s)


def estimate_shift_mw(traces: Traces, stability: Stability, faults: Sequence[Fault]) -> float:
    """The MW to move from the critical machines to the others, by the extended equal area criterion. Zero if none.

    The two groups reduce to one machine against an infinite bus. Its margin is minus the kinetic energy left where
    it passes its unstable equilibrium, or, if it never decelerates, where the last fault before the slip clears. Moving
    ΔP between the groups lowers the equivalent's mechanical power by ΔP, which gains ΔP times the angle travelled.
    This is first order, and holds the power-angle curves fixed: confirm it by simulation.
    """
    if stability.slip_time_s is None:
        return 0.0
    count = int(np.searchsorted(traces.time_s, stability.slip_time_s)) + 1
    time_s = traces.time_s[:count]
    critical = np.isin(traces.machines, stability.critical_machines)
    rest = ~critical & traces.connected[time_s.size - 1]
    weights = traces.weights_mws

    def apart(values: Floats) -> Floats:
        def mean(group: Bools) -> Floats:
            return np.average(values[:count, group], axis=1, weights=weights[group])

        return mean(critical) - mean(rest)

    inertia_mws = 1 / (1 / weights[critical].sum() + 1 / weights[rest].sum())
    angle, speed = np.radians(apart(traces.angle_deg)), apart(traces.speed_pu)
    accelerating_mw = inertia_mws * apart((traces.mechanical_mw - traces.electrical_mw) / weights)
    escape = _escape(time_s, angle, speed, accelerating_mw, faults)
    output_mw = max(float(traces.mechanical_mw[0, critical].sum()), 0.0)
    travelled = angle[escape] - angle[0]
    if travelled <= 0:
        return _FALLBACK_SHARE * output_mw
    base_speed = (angle[-1] - angle[0]) / np.trapezoid(speed, time_s)  # rad/s, which the traces imply
    return float(min(inertia_mws * base_speed * speed[escape] ** 2 / travelled, output_mw))


def _escape(time_s: Floats, angle: Floats, speed: Floats, accelerating_mw: Floats, faults: Sequence[Fault]) -> int:
    """The sample at which the equivalent machine is past recovery, on its last forward swing and within half a turn."""
    last_turn = np.flatnonzero(speed <= 0).max(initial=0)
    swing = (np.arange(time_s.size) >= last_turn) & (angle <= max(np.pi, angle[0] + np.pi / 2))
    faulted = np.zeros(time_s.size, bool)
    for fault in faults:
        faulted |= (time_s > fault.start_s) & (time_s < fault.start_s + fault.duration_s)
    if (braking := np.flatnonzero(swing & ~faulted & (accelerating_mw < 0))).size:
        return int(braking[-1])
    if (burning := np.flatnonzero(swing & faulted)).size:
        return int(min(burning[-1] + 1, time_s.size - 1))
    return int(np.flatnonzero(swing).max(initial=last_turn))
