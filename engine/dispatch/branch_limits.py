"""Branch limits, intact (eq. 29-30) and after each single outage (eq. 31-32): far too many to list, so searched.

The flow after an outage is φe + LODF·φk in both directions; the paper prints one of its signs the other way.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from emberline.engine.arrays import Bools, Floats, Ints
from emberline.engine.contingency.overloads import monitored_branches
from emberline.engine.dispatch.controls import Controls
from emberline.engine.dispatch.outage_pairs import OutagePairs
from emberline.engine.dispatch.rows import TOLERANCE_MW, RowKey, Rows
from emberline.engine.grid.linear import DcNetwork
from emberline.engine.uncertainty.scenarios import Outcomes

CELLS = 500_000  # flows evaluated at once: a block that stays in the processor's cache


@dataclass(frozen=True, eq=False)
class Suspects:
    """Limits that a plan may break in some outcome. An intact-grid limit has `lost` -1 and `factor` 0."""

    branch: Ints
    lost: Ints
    factor: Floats
    sign: Ints
    room_mw: Floats  # with no action and no forecast error
    change_mw: Floats  # the plan's own part of the flow, a·x

    def __len__(self) -> int:
        return len(self.branch)

    def take(self, rows: np.ndarray | slice) -> "Suspects":
        return Suspects(*(getattr(self, each.name)[rows] for each in fields(self)))

    def keys(self) -> tuple[RowKey, ...]:
        columns = zip(self.branch.tolist(), self.sign.tolist(), self.lost.tolist(), strict=True)
        return tuple(RowKey("base" if lost < 0 else "outage", branch, sign, lost) for branch, sign, lost in columns)

    def worst_of_each_branch(self, score: Floats) -> Ints:
        """The position of the highest score of each branch and direction, highest first."""
        order = np.argsort(-score, kind="stable")
        groups = 4 * self.branch + 2 * (self.sign > 0) + (self.lost < 0)
        return order[np.sort(np.unique(groups[order], return_index=True)[1])]


class BranchLimits:
    def __init__(self, network: DcNetwork, pairs: OutagePairs, controls: Controls, plants: Ints) -> None:
        case, settings = controls.case, controls.settings
        self._network, self._pairs, self._controls = network, pairs, controls
        self._floor_mw = -np.inf if settings.strict_limits else 0.0
        self._rating_mw = np.where(monitored_branches(case), case.branches.rating_mw, np.inf)
        self._emergency_mw = self._rating_mw * settings.emergency_rating
        # An error enters at its plant and leaves at the regulating units. The last column is λ, which moves no flow.
        injection = np.zeros((len(case.buses), plants.size + 1))
        injection[case.units.bus[plants], np.arange(plants.size)] = 1.0
        injection[:, :-1] -= case.per_bus(case.units.bus, controls.shares)[:, None]
        self._by_error = network.transfer_mw(injection).astype(np.float32)

    def flow_change_mw(self, x: Floats) -> Floats:
        return self._network.transfer_mw(self._controls.case.per_bus(self._controls.bus, x))

    def swing_mw(self, outcomes: Outcomes) -> Floats:
        """The most that these outcomes move each branch's flow."""
        step = max(CELLS // outcomes.shape[1], 64)
        blocks = (self._by_error[first : first + step] @ outcomes for first in range(0, len(self._by_error), step))
        return np.concatenate([np.maximum(block.max(axis=1), -block.min(axis=1)) for block in blocks]).astype(float)

    def suspects(self, x: Floats, swing_mw: Floats) -> Suspects:
        """The limits that bounds alone cannot clear."""
        change = self.flow_change_mw(x)
        near = self._near_limit(change, swing_mw)
        return near.take(near.change_mw > self._floor_mw + TOLERANCE_MW)

    def already_broken(self) -> Suspects:
        """The limits that the schedule breaks before any fire or forecast error."""
        nothing = np.zeros(len(self._rating_mw))
        return self._near_limit(nothing, nothing)

    def excess_mw(self, suspects: Suspects, outcomes: Outcomes) -> Floats:
        """How far each suspect is beyond its limit in its worst outcome."""
        worst = np.concatenate([np.zeros(0), *(swing.max(axis=1) for _, swing in self._swings(suspects, outcomes))])
        return suspects.change_mw - np.maximum(self._floor_mw, suspects.room_mw - worst)

    def failing(self, suspects: Suspects, outcomes: Outcomes) -> Bools:
        """The outcomes in which any suspect is beyond its limit."""
        failed = np.zeros(outcomes.shape[1], bool)
        for block, swing in self._swings(suspects, outcomes):
            failed |= (swing > (block.room_mw - block.change_mw + TOLERANCE_MW).astype(np.float32)[:, None]).any(axis=0)
        return failed

    def rows(self, suspects: Suspects) -> Rows:
        branches, position = np.unique(np.r_[suspects.branch, np.maximum(suspects.lost, 0)], return_inverse=True)
        own, lost = np.split(self._network.ptdf(branches)[:, self._controls.bus][position], 2)
        a = suspects.sign[:, None] * (own + suspects.factor[:, None] * lost)
        floor_mw = np.full(len(suspects), self._floor_mw)
        return Rows(suspects.keys(), a, self._sensitivity(suspects).astype(float), suspects.room_mw, floor_mw)

    def _near_limit(self, change: Floats, swing: Floats) -> Suspects:
        scheduled = self._network.scheduled_flow_mw
        most = np.abs(scheduled + change) + swing
        branch, lost, factor = self._pairs.near_limit(most, self._emergency_mw)
        intact = np.flatnonzero(most > self._rating_mw)
        limit = np.r_[self._emergency_mw[branch], self._rating_mw[intact]]
        branch, lost = np.r_[branch, intact], np.r_[lost, np.full(intact.size, -1)]
        factor = np.r_[factor, np.zeros(intact.size)]
        before, moved = scheduled[branch] + factor * scheduled[lost], change[branch] + factor * change[lost]
        spare = limit + TOLERANCE_MW - swing[branch] - np.abs(factor) * swing[lost]
        forwards, backwards = np.flatnonzero(before + moved > spare), np.flatnonzero(-before - moved > spare)
        near, sign = np.r_[forwards, backwards], np.repeat([1, -1], [forwards.size, backwards.size])
        return Suspects(
            branch[near], lost[near], factor[near], sign, limit[near] - sign * before[near], sign * moved[near]
        )

    def _sensitivity(self, suspects: Suspects) -> Outcomes:
        total = self._by_error[suspects.branch] + suspects.factor[:, None] * self._by_error[suspects.lost]
        return (suspects.sign[:, None] * total).astype(np.float32)

    def _swings(self, suspects: Suspects, outcomes: Outcomes) -> Iterator[tuple[Suspects, Outcomes]]:
        step = max(CELLS // outcomes.shape[1], 64)
        for first in range(0, len(suspects), step):
            block = suspects.take(slice(first, first + step))
            yield block, self._sensitivity(block) @ outcomes
