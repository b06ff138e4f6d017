"""One simulation of the fire with a set of voltage actions, and how far each plant then is from its envelope."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from emberline.engine.arrays import Floats
from emberline.engine.assessment.replay import balanced_power_flow, simulate_fire, slack_shares
from emberline.engine.contingency.fire import Fire
from emberline.engine.dynamics.ride_through import RideThroughViolation, least_shift_pu, ride_through_violations
from emberline.engine.dynamics.stability import judge_stability
from emberline.engine.errors import SolveError
from emberline.engine.grid.case import Case
from emberline.engine.grid.power_flow import PowerFlow
from emberline.engine.grid.preparation import Preparation, VoltageAction
from emberline.engine.grid.sensitivity import voltage_sensitivities
from emberline.engine.grid.topology import island_labels


class Trial:
    """Raises `SolveError` if the power flow diverges."""

    def __init__(self, case: Case, fire: Fire, horizon_s: float, actions: tuple[VoltageAction, ...]) -> None:
        self.actions, self.case, self._fire = actions, Preparation((), actions).applied(case), fire
        self.flow = balanced_power_flow(self.case)
        self._traces = simulate_fire(self.case, fire, horizon_s, self.flow)
        self.stability = judge_stability(self._traces)
        self.violations = ride_through_violations(self.case, self._traces, self.stability.slip_time_s)

    def at(self, bus: int) -> RideThroughViolation | None:
        return next((each for each in self.violations if each.bus == bus), None)

    def no_worse_than(self, other: "Trial") -> bool:
        """No plant fails in a way that it did not, and the grid is not lost any sooner."""
        failing, before = ({(each.unit, each.above) for each in trial.violations} for trial in (self, other))
        if other.stability.stable or self.stability.stable:
            return failing <= before and self.stability.stable
        return failing <= before and self._traces.time_s[-1] >= 0.98 * other._traces.time_s[-1]

    def needed_pu(self, bus: int) -> float:
        """The least shift of the bus's whole trace that cures it: v_target - v of Algorithm 1. NaN if none does."""
        violation = self.at(bus)
        if violation is None:
            return 0.0
        return least_shift_pu(partial(self._fails, violation), -1.0 if violation.above else 1.0)

    def sensitivities(self, bus: int) -> tuple[Floats, Floats]:
        """On the grid as the fire leaves it, or as it was if that has no power flow."""
        case, flow = self._after_fire or (self.case, self.flow)
        found = voltage_sensitivities(case, flow, slack_shares(case), np.array([bus]))
        return found.by_mvar[0], found.by_set_point[0]

    @cached_property
    def _after_fire(self) -> tuple[Case, PowerFlow] | None:
        surviving = self._fire.surviving(self.case)
        if island_labels(self.case, surviving).any():
            return None
        case = replace(self.case, branches=self.case.branches.changed(in_service=surviving))
        try:
            return case, balanced_power_flow(case)
        except SolveError:
            return None

    def _fails(self, violation: RideThroughViolation, shift_pu: float) -> bool:
        traces = self._traces
        voltage_pu = traces.voltage_pu[:, violation.bus, None] + np.float32(shift_pu)
        at_bus = self.case.units.bus[traces.inverters] == violation.bus
        shifted = replace(
            traces,
            voltage_pu=np.broadcast_to(voltage_pu, traces.voltage_pu.shape),
            inverters=traces.inverters[at_bus],
            inverter_mw=traces.inverter_mw[:1, at_bus],
        )
        found = ride_through_violations(self.case, shifted, self.stability.slip_time_s)
        return any(each.above == violation.above for each in found)
