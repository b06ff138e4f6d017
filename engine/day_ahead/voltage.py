"""Algorithm 1: the fewest shunt and set-point moves that keep inverter plants inside their ride-through envelope.

The paper keeps a move only if it cures the bus alone. Here one that brings it closer is kept for the next to build
on, and at the end each move that cures nothing is taken back.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csgraph

from emberline.engine.arrays import Floats
from emberline.engine.contingency.fire import Fire
from emberline.engine.day_ahead.voltage_trial import Trial
from emberline.engine.dynamics.ride_through import FURTHEST_PU, PRECISION_PU, RideThroughViolation
from emberline.engine.errors import SolveError
from emberline.engine.grid.case import Case
from emberline.engine.grid.preparation import SET_POINT_BAND_PU, SET_POINT_STEP_PU, VoltageAction
from emberline.engine.grid.topology import adjacency
from emberline.engine.progress import Progress, silent

CLEARANCE_PU = 0.005  # aimed at inside the envelope, since the real-time plan is not quite this dispatch
NEAREST = 6  # devices of each kind that the search outward collects
LEAST_EFFECT_PU = 0.001  # a move that the Jacobian says does less is not worth a simulation
MOST_TRIALS = 60  # simulations, before those that take moves back
ROUNDS = 2  # a set-point can run a plant out of reactive power, after which shunts do reach its bus


@dataclass(frozen=True)
class PlantAtRisk:
    violation: RideThroughViolation
    reason: str


@dataclass(frozen=True)
class VoltagePlan:
    actions: tuple[VoltageAction, ...] = ()
    before: tuple[RideThroughViolation, ...] = ()
    after: tuple[PlantAtRisk, ...] = ()
    stable: bool | None = None  # of the dispatch with the actions; None if it was not judged
    simulations: int = 0
    failure: str | None = None  # why it was not simulated


def plan_voltage(case: Case, fire: Fire, horizon_s: float, progress: Progress = silent) -> VoltagePlan:
    """`case` is dispatched as the commitment has it. Every result is that of a simulation."""
    if not case.dynamics:
        return VoltagePlan(failure="The case has no dynamic data, so ride-through is not assessed.")
    try:
        search = _Search(case, fire, horizon_s, progress)
    except SolveError as error:
        return VoltagePlan(failure=str(error))
    before = search.now.violations
    for _ in range(ROUNDS):
        for bus in dict.fromkeys(each.bus for each in sorted(search.now.violations, key=lambda each: -each.mw)):
            search.cure(bus, "shunt")
            search.cure(bus, "set-point")
    search.take_back_spare_moves()
    after = tuple(PlantAtRisk(each, search.reason(each.bus)) for each in search.now.violations)
    return VoltagePlan(search.now.actions, before, after, search.now.stability.stable_if_judged, search.simulations)


class _Search:
    def __init__(self, case: Case, fire: Fire, horizon_s: float, progress: Progress) -> None:
        self._case, self._fire, self._horizon_s, self._progress = case, fire, horizon_s, progress
        self._links = adjacency(case, case.branches.in_service)
        self._reverted: set[tuple[int, VoltageAction]] = set()
        self._harmful: set[int] = set()  # buses for which a move was reverted because it did harm elsewhere
        self.simulations = 1
        progress(0.0, "Simulating the fire on the day-ahead dispatch")
        self.now = Trial(case, fire, horizon_s, ())

    def cure(self, bus: int, kind: str) -> None:
        """Lines 9-21, for one bus and one kind of device."""
        while abs(needed_pu := self.now.needed_pu(bus)) > 0 and self.simulations < MOST_TRIALS:
            moves = self._moves(bus, kind, needed_pu + np.sign(needed_pu) * CLEARANCE_PU)
            move = next((each for each in moves if (bus, each) not in self._reverted), None)
            if move is None:
                return
            trial = self._trial(self._with(move), f"Trying a {kind} at {self._case.bus_label(move.bus)}")
            if trial is None or not trial.no_worse_than(self.now):
                self._harmful.add(bus)
            elif abs(trial.needed_pu(bus)) <= max(abs(needed_pu) - 2 * PRECISION_PU, 0):
                self.now = trial
                continue
            self._reverted.add((bus, move))

    def take_back_spare_moves(self) -> None:
        for action in self.now.actions:
            fewer = tuple(each for each in self.now.actions if each != action)
            trial = self._trial(fewer, f"Checking that the move at {self._case.bus_label(action.bus)} is needed")
            if trial and trial.no_worse_than(self.now):
                self.now = trial

    def reason(self, bus: int) -> str:
        if np.isnan(needed_pu := self.now.needed_pu(bus)):
            slip = "" if self.now.stability.stable else ", and the grid does not stay in step"
            return f"The swing is too wide: moving the voltage by {FURTHEST_PU:g} pu would not cure it{slip}."
        need = f"It needs {abs(needed_pu):.3f} pu {'more' if needed_pu > 0 else 'less'}"
        if bus in self._harmful:
            return f"{need}, but the moves that give it made another plant fail or the grid less stable."
        if self.simulations >= MOST_TRIALS:
            return f"{need}. The search stopped after {MOST_TRIALS} simulations."
        return f"{need}, which the nearby shunts and set-points cannot give within their ranges."

    def _moves(self, bus: int, kind: str, change_pu: float) -> list[VoltageAction]:
        """The nearest devices, strongest first, each at the step that comes closest to giving the change."""
        case, (by_mvar, by_set_point) = self.now.case, self.now.sensitivities(bus)
        if kind == "shunt":
            gain = by_mvar * np.abs(self.now.flow.voltage_pu) ** 2  # a shunt's Mvar are given at 1 pu
            devices = {each.bus: (each.mvar, np.array(each.steps_mvar)) for each in reversed(case.shunts)}
        else:
            gain, units = by_set_point, case.units.take(case.units.online & np.isfinite(case.units.v_set_pu))
            devices = {
                at: (v, _set_points(v)) for at, v in zip(units.bus.tolist(), units.v_set_pu.tolist(), strict=True)
            }
        outward = csgraph.breadth_first_order(self._links, bus, directed=False, return_predecessors=False)
        nearest, moves = [at for at in outward.tolist() if at in devices][:NEAREST], []
        for at in sorted(nearest, key=lambda at: -abs(gain[at])):
            now, steps = devices[at]
            effect_pu = (steps - now) * gain[at] * np.sign(change_pu)
            if effect_pu.max(initial=0) >= LEAST_EFFECT_PU:
                after = steps[np.where(effect_pu >= min(abs(change_pu), effect_pu.max()), effect_pu, np.inf).argmin()]
                moves.append(VoltageAction("shunt" if kind == "shunt" else "set-point", at, now, float(after)))
        return moves

    def _with(self, move: VoltageAction) -> tuple[VoltageAction, ...]:
        """A device that moves twice is still one operation."""
        same = [each for each in self.now.actions if (each.kind, each.bus) == (move.kind, move.bus)]
        others = tuple(each for each in self.now.actions if each not in same)
        move = replace(move, before=same[0].before) if same else move
        return others if move.after == move.before else (*others, move)

    def _trial(self, actions: tuple[VoltageAction, ...], step: str) -> Trial | None:
        self._progress(self.simulations / (self.simulations + 6), step)
        self.simulations += 1
        try:
            return Trial(self._case, self._fire, self._horizon_s, actions)
        except SolveError:
            return None


def _set_points(now_pu: float) -> Floats:
    low, high = min(SET_POINT_BAND_PU[0], now_pu), max(SET_POINT_BAND_PU[1], now_pu)
    steps = np.arange(np.ceil(low / SET_POINT_STEP_PU - 1e-9), high / SET_POINT_STEP_PU + 1e-9, dtype=np.float64)
    return np.round(steps * SET_POINT_STEP_PU, 6)
