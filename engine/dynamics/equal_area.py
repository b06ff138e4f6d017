"""Two groups of machines as one machine against an infinite bus, and its equal area criterion (IEEAC)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from emberline.engine.arrays import Bools, Floats
from emberline.engine.dynamics.traces import Traces
from emberline.engine.grid.events import Fault

_STEP_S = 0.002
_INSTANT_S = 1e-7
_RIDGE = 0.01  # pulls a curve that was seen over only a few degrees towards a constant


@dataclass(frozen=True)
class PowerCurve:
    """P = offset + peak·sin(angle - phase)."""

    offset_mw: float
    peak_mw: float
    phase: float

    @classmethod
    def fit(cls, angle: Floats, power_mw: Floats) -> Self:
        basis = np.r_[np.c_[np.ones_like(angle), np.sin(angle), np.cos(angle)], _RIDGE * np.eye(3)[1:]]
        offset, sine, cosine = np.linalg.lstsq(basis, np.r_[power_mw, 0, 0])[0]
        return cls(offset, max(np.hypot(sine, cosine), 1e-9), np.arctan2(-cosine, sine))

    def at(self, angle: Floats) -> Floats:
        return self.offset_mw + self.peak_mw * np.sin(angle - self.phase)

    def rest(self, power_mw: Floats) -> Floats:
        """The stable equilibrium, or the angle of the peak where there is none."""
        return self.phase + np.arcsin(np.clip((power_mw - self.offset_mw) / self.peak_mw, -1, 1))

    def barrier(self, power_mw: Floats) -> Floats:
        """The unstable equilibrium."""
        return np.pi + 2 * self.phase - self.rest(power_mw)


class Equivalent:
    """The motion of the `ahead` machines against the `behind` ones, over the first `count` samples."""

    def __init__(self, traces: Traces, ahead: Bools, behind: Bools, count: int, faults: Sequence[Fault]) -> None:
        weights, time_s = traces.weights_mws, traces.time_s[:count]

        def apart(values: Floats) -> Floats:
            one, other = (np.average(values[:count, group], 1, weights[group]) for group in (ahead, behind))
            return one - other

        inertia_mws = 1 / (1 / weights[ahead].sum() + 1 / weights[behind].sum())
        self.angle, speed_pu = np.radians(apart(traces.angle_deg)), apart(traces.speed_pu)
        base_speed = (self.angle[-1] - self.angle[0]) / np.trapezoid(speed_pu, time_s)  # rad/s
        self.mass, self.speed = 2 * inertia_mws / base_speed, base_speed * speed_pu
        self.mechanical_mw = inertia_mws * apart(traces.mechanical_mw / weights)[0]
        electrical_mw = inertia_mws * apart(traces.electrical_mw / weights)

        just_switched = np.r_[False, np.diff(time_s) == 0]
        self.faults = faults if any(each.start_s < time_s[-1] for each in faults) else ()
        faulted = self._faulted(time_s + np.where(just_switched, _INSTANT_S, -_INSTANT_S))
        cleared = ~faulted & (np.arange(time_s.size) >= np.argmax(just_switched))
        self.during, self.after = (PowerCurve.fit(self.angle[rows], electrical_mw[rows]) for rows in (faulted, cleared))

    def margin(self, shift_mw: Floats) -> Floats:
        """Decelerating area less kinetic energy as the last fault clears, had each shift been made beforehand.

        Moving power from one group to the other lowers the equivalent's mechanical power by just that much.
        """
        power_mw, after = self.mechanical_mw - shift_mw, self.after
        angle, speed = self._start(power_mw), np.zeros_like(power_mw)
        first_s = min((each.start_s for each in self.faults), default=0.0)
        last_s = max((each.start_s + each.duration_s for each in self.faults), default=0.0)
        edges_s = np.linspace(first_s, last_s, int(min((last_s - first_s) / _STEP_S, 5000)) + 2)
        step_s = edges_s[1] - edges_s[0]
        for faulted in self._faulted(edges_s[1:] - step_s / 2):  # leapfrog, which conserves energy
            angle = angle + speed * step_s / 2
            speed = speed + (power_mw - (self.during if faulted else after).at(angle)) / self.mass * step_s
            angle = angle + speed * step_s / 2
        barrier = np.maximum(after.barrier(power_mw), angle)
        area = (after.offset_mw - power_mw) * (barrier - angle)
        area += after.peak_mw * (np.cos(angle - after.phase) - np.cos(barrier - after.phase))
        return np.where(barrier > angle, area, -np.inf) - self.mass * speed**2 / 2

    def escape_shift_mw(self) -> float:
        """The shift whose area makes up for the kinetic energy seen at the unstable equilibrium, to first order."""
        barrier = max(float(self.after.barrier(self.mechanical_mw)), self.angle[0] + np.pi / 2)
        escape = np.argmax(self.angle >= min(barrier, self.angle.max()))
        return float(self.mass * self.speed[escape] ** 2 / 2 / (barrier - self.angle[0]))

    def _start(self, power_mw: Floats) -> Floats:
        """The angle before the fire: on the curve after it, with the peak raised to pass through the initial state."""
        after, lead = self.after, np.sin(self.angle[0] - self.after.phase)
        peak_mw = max((self.mechanical_mw - after.offset_mw) / lead if lead > 0.1 else 0.0, after.peak_mw)
        before = PowerCurve(after.offset_mw, peak_mw, after.phase)
        return self.angle[0] + before.rest(power_mw) - before.rest(self.mechanical_mw)

    def _faulted(self, time_s: Floats) -> Bools:
        faulted = np.zeros(time_s.size, bool)
        for fault in self.faults:
            faulted |= (time_s > fault.start_s) & (time_s < fault.start_s + fault.duration_s)
        return faulted
