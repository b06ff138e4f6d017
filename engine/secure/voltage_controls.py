"""The set-points and shunts that bring voltages within their limits. They cost next to nothing, so they come first.

Each step is a small linear program in the total moves, so a move that is no longer needed is taken back.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from emberline.engine.arrays import Floats, Ints
from emberline.engine.grid.case import Case
from emberline.engine.grid.preparation import SET_POINT_BAND_PU, SET_POINT_STEP_PU, VoltageAction
from emberline.engine.grid.sensitivity import Sensitivities
from emberline.engine.secure.linearised import Linearised
from emberline.engine.verdict.settled_checks import voltage_band

CLEARANCE_PU = 0.002
WATCHED_PU, MOST_WATCHED = 0.04, 200  # buses this near to a limit get a row, so that a cure breaks nothing else
FURTHEST_PU, STEP_PU = 0.06, 0.03  # of a set-point, in all and in one step
MVAR_AS_PU = 5e-5  # switching 200 Mvar is as much trouble as moving a set-point by 0.01 pu
LIMIT_PRICE, PLANT_PRICE = 40.0, 15.0  # of a pu beyond a limit, against 1 for a pu of set-point


@dataclass(frozen=True, eq=False)
class _Aim:
    """`effect·moves ≤ most_pu` keeps a plant inside its envelope."""

    effect: Floats
    most_pu: float


class VoltageControls:
    """The moves are in pu: each bus's set-point, then each switched shunt."""

    def __init__(self, case: Case) -> None:
        units = case.units.take(case.units.online & np.isfinite(case.units.v_set_pu))
        set_points = dict(zip(units.bus.tolist(), units.v_set_pu.tolist(), strict=True))
        self._shunts = list({each.bus: each for each in reversed(case.shunts)}.values())
        self._held, self._switched = np.array(list(set_points), int), np.array([e.bus for e in self._shunts], int)
        self._set_pu = np.array(list(set_points.values()))
        self._steps = [(np.array(each.steps_mvar) - each.mvar) * MVAR_AS_PU for each in self._shunts]
        low_pu, high_pu = (np.clip(end - self._set_pu, -FURTHEST_PU, FURTHEST_PU) for end in SET_POINT_BAND_PU)
        self._low = np.minimum(np.r_[low_pu, [each.min(initial=0) for each in self._steps]], 0)
        self._high = np.maximum(np.r_[high_pu, [each.max(initial=0) for each in self._steps]], 0)
        self.moves = np.zeros(self._low.size)
        self._aims: dict[tuple[int, bool], _Aim] = {}
        self._given_up: set[int] = set()

    @property
    def actions(self) -> tuple[VoltageAction, ...]:
        set_points, shunts = np.split(self.moves, [self._held.size])
        held = zip(self._held.tolist(), self._set_pu.tolist(), set_points.tolist(), strict=True)
        switched = zip(self._shunts, (shunts / MVAR_AS_PU).tolist(), strict=True)
        return (
            *(VoltageAction("set-point", bus, now, round(now + move, 6)) for bus, now, move in held if move),
            *(
                VoltageAction("shunt", each.bus, each.mvar, round(each.mvar + mvar, 6))
                for each, mvar in switched
                if mvar
            ),
        )

    def aim(self, grid: Linearised, bus: int, shift_pu: float) -> None:
        """From now on, also try to move this bus by so much from where the present moves leave it."""
        if bus in self._given_up:
            return
        effect = -np.sign(shift_pu) * self._effects(grid.after(np.array([bus])))[0]
        self._aims[bus, shift_pu > 0] = _Aim(effect, effect @ self.moves - abs(shift_pu) - CLEARANCE_PU)

    def give_up(self, buses: Collection[int]) -> bool:
        """Stop aiming at these buses, and take every move back so that none is left for their sake. False if no aim."""
        kept = {key: aim for key, aim in self._aims.items() if key[0] not in buses}
        if len(kept) == len(self._aims):
            return False
        self._aims, self.moves = kept, np.zeros_like(self.moves)
        self._given_up.update(buses)
        return True

    def step(self, grid: Linearised) -> bool:
        """False if no move is worth making."""
        effects, room_pu, prices = self._rows(grid)
        if not (self.moves.size and (room_pu < 0).any()):
            return False
        reach = np.r_[np.full(self._held.size, STEP_PU), np.full(len(self._shunts), np.inf)]
        low, high = np.maximum(self._low, self.moves - reach), np.minimum(self._high, self.moves + reach)
        bounds_pu = room_pu + effects @ self.moves
        moves = _cheapest(effects, bounds_pu, prices, low, high)
        for column, steps in enumerate(self._steps, self._held.size):
            steps = np.r_[0.0, steps]
            low[column] = high[column] = steps[np.abs(steps - moves[column]).argmin()]
        moves = self._on_steps(_cheapest(effects, bounds_pu, prices, low, high))
        now, then = (prices @ np.maximum(effects @ each - bounds_pu, 0) for each in (self.moves, moves))
        if then < now - LIMIT_PRICE * CLEARANCE_PU / 4:
            self.moves = moves
            return True
        return False

    def _rows(self, grid: Linearised) -> tuple[Floats, Floats, Floats]:
        """Each limit as the effect of the moves on it, the room that is left, and the price of passing it."""
        found, limits = grid.found, grid.found.settings
        before_pu, after_pu, band = np.abs(found.before.voltage_pu), grid.settled.voltage_pu, voltage_band(found)
        inside_pu = np.minimum(after_pu - band.low_pu, band.high_pu - after_pu)
        buses: Ints = np.flatnonzero(found.judged_buses & (inside_pu < WATCHED_PU))
        buses = buses[np.argsort(inside_pu[buses], kind="stable")[:MOST_WATCHED]]
        before, after = self._effects(grid.before(buses)), self._effects(grid.after(buses))
        before_pu, after_pu, scheduled_pu = before_pu[buses], after_pu[buses], np.abs(found.scheduled.voltage_pu[buses])
        rows = []
        for sign, limit_pu in ((1.0, limits.voltage_high_pu), (-1.0, limits.voltage_low_pu)):
            # Only the schedule counts for what is standing. Else a move could make its own excess standing.
            settled_pu = np.where(
                sign * (scheduled_pu - limit_pu) > 0, scheduled_pu + sign * limits.standing_pu, limit_pu
            )
            passes = sign * (band[int(sign > 0)][buses] - after_pu) >= 0
            change, loaded = 1 + sign * limits.voltage_change, found.load_buses[buses]
            rows += [
                (sign * after, _with_clearance(sign * (settled_pu - after_pu), passes)),
                (
                    sign * (after - change * before)[loaded],
                    _with_clearance(sign * (change * before_pu - after_pu), passes)[loaded],
                ),
                (sign * before, np.maximum(sign * (limit_pu - before_pu) - CLEARANCE_PU, 0)),
            ]
        prices = np.r_[np.full(sum(len(room) for _, room in rows), LIMIT_PRICE), np.full(len(self._aims), PLANT_PRICE)]
        rows += [(aim.effect[None], np.array([aim.most_pu - aim.effect @ self.moves])) for aim in self._aims.values()]
        effects, room_pu = map(np.concatenate, zip(*rows, strict=True))
        return effects, room_pu, prices

    def _effects(self, answers: Sensitivities) -> Floats:
        return np.c_[answers.by_set_point[:, self._held], answers.by_mvar[:, self._switched] / MVAR_AS_PU]

    def _on_steps(self, moves: Floats) -> Floats:
        """Set-points go outwards to a figure that an operator would give."""
        wanted = moves[: self._held.size]
        steps = (self._set_pu + wanted) / SET_POINT_STEP_PU
        given_pu = np.where(wanted > 0, np.ceil(steps - 0.2), np.floor(steps + 0.2)) * SET_POINT_STEP_PU - self._set_pu
        worth_it = (np.abs(wanted) > SET_POINT_STEP_PU / 5) & (given_pu * wanted > 1e-9)
        return np.r_[np.where(worth_it, given_pu, 0.0), moves[self._held.size :]]


def _with_clearance(room_pu: Floats, passes: np.ndarray) -> Floats:
    """A bus that passes is only kept from getting worse. One that fails is brought well inside."""
    return np.where(passes, np.maximum(room_pu - CLEARANCE_PU, 0), room_pu - CLEARANCE_PU)


def _cheapest(effects: Floats, bounds_pu: Floats, prices: Floats, low: Floats, high: Floats) -> Floats:
    """The columns are each move up, each move down, and what each row is passed by."""
    from scipy import sparse
    from scipy.optimize import linprog

    matrix = sparse.csr_matrix(np.where(np.abs(effects) > 1e-4, effects, 0))
    ranges = np.r_[np.c_[low, high].clip(0), np.c_[-high, -low].clip(0), np.full((prices.size, 2), [0, np.inf])]
    rows = sparse.hstack([matrix, -matrix, -sparse.eye(prices.size)])
    up, down, _ = np.split(
        linprog(np.r_[np.ones(2 * low.size), prices], rows, bounds_pu, bounds=ranges).x, [low.size, 2 * low.size]
    )
    return np.asarray(up - down)
