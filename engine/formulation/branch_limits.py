"""The search for broken branch limits, intact and after each single outage: far too many to list."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, fields

import numpy as np

from emberline.engine.arrays import Bools, Floats, Ints
from emberline.engine.formulation.base_case import BaseCase
from emberline.engine.formulation.controls import Controls
from emberline.engine.formulation.error_flows import CELLS
from emberline.engine.formulation.outage_pairs import OutagePairs
from emberline.engine.formulation.rows import TOLERANCE_MW, RowKey, Rows
from emberline.engine.uncertainty.scenarios import Outcomes

_NO_PAIRS = np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)


@dataclass(frozen=True, eq=False)
class Flowgates:
    """Monitored branches, each with a direction and an outage. On the intact grid, `lost` is -1 and `factor` 0."""

    branch: Ints
    lost: Ints
    factor: Floats
    sign: Ints
    room_mw: Floats  # with no action and no forecast error
    change_mw: Floats  # the plan's own part of the flow, a·x
    floor_mw: Floats  # the change that is always allowed, so that a limit already broken is only held to no worse

    def __len__(self) -> int:
        return len(self.branch)

    def take(self, rows: np.ndarray | slice) -> "Flowgates":
        return Flowgates(*(getattr(self, each.name)[rows] for each in fields(self)))

    def keys(self, opened: bool) -> tuple[RowKey, ...]:
        columns = zip(self.branch.tolist(), self.sign.tolist(), self.lost.tolist(), strict=True)
        return tuple(
            RowKey("base" if lost < 0 else "outage", branch, sign, lost, opened) for branch, sign, lost in columns
        )

    def worst_on_forecast(self) -> "Flowgates":
        return self.take(self.worst_of_each_branch(self.change_mw - np.maximum(self.room_mw, 0)))

    def worst_of_each_branch(self, score: Floats) -> Ints:
        """The position of the highest score of each branch and direction, highest first."""
        order = np.argsort(-score, kind="stable")
        groups = 4 * self.branch + 2 * (self.sign > 0) + (self.lost < 0)
        return order[np.sort(np.unique(groups[order], return_index=True)[1])]


class BranchLimits:
    """If `base` has lines switched off, `intact` is the grid with them, against which "no worse" is measured."""

    def __init__(self, base: BaseCase, controls: Controls, intact: BaseCase | None = None) -> None:
        self._intact = intact
        case, network = base.case, base.network
        self._base, self._network, self._controls = base, network, controls
        self.rating_mw = np.full(len(case.branches), np.inf)
        self.outages: OutagePairs | None = None
        self.overload_price: float | None = None  # $/MWh at which a unit commitment may pass a limit
        self._rows_per_round = min(max(20, len(case.branches) // 25), 100)
        self._errors = base.error_flows(controls.shares)

    def flow_change_mw(self, x: Floats) -> Floats:
        return self._network.transfer_mw(self._controls.case.per_bus(self._controls.bus, x[: self._controls.bus.size]))

    def total_error_mw(self, outcomes: Outcomes) -> Outcomes:
        return np.asarray(self._errors.at_sites(outcomes).sum(axis=0))

    def broken(self, x: Floats, outcomes: Outcomes, known: Collection[RowKey]) -> Rows:
        """The worst rows that x breaks, beyond those `known`. Those that are worst on the forecast are tried first."""
        flowgates = self._at_risk(x, outcomes)
        likely = flowgates.worst_on_forecast()
        if self.overload_price:  # a branch pays for its worst outage alone, so only that row is needed
            return self._rows(likely.take(np.flatnonzero(self._unknown(likely, known))[: self._rows_per_round]))
        return self._rows(self._worst(likely, outcomes, known) or self._worst(flowgates, outcomes, known))

    def worst_broken(self, x: Floats, outcomes: Outcomes) -> Rows:
        return self._rows(self._worst(self._at_risk(x, outcomes), outcomes, ()))

    def failing(self, x: Floats, outcomes: Outcomes) -> Bools:
        """The outcomes in which any branch is beyond its limit."""
        failed = np.zeros(outcomes.shape[1], bool)
        for block, swing in self._swings(self._at_risk(x, outcomes), outcomes):
            failed |= (swing > (block.room_mw - block.change_mw + TOLERANCE_MW).astype(np.float32)[:, None]).any(axis=0)
        return failed

    def already_broken(self) -> Flowgates:
        """The limits that the schedule breaks before any fire or forecast error."""
        nothing = np.zeros(len(self.rating_mw))
        return self._near_limit(nothing, nothing, eased=False)

    @property
    def widest_swing_mw(self) -> Floats:
        """The most that any scenario or sample moves each branch's flow."""
        return self._errors.widest_swing_mw

    def _at_risk(self, x: Floats, outcomes: Outcomes) -> Flowgates:
        """The limits that bounds alone cannot clear. Several outcomes must come from the base case's samples."""
        swing_mw = self._errors.swing_mw(outcomes) if outcomes.shape[1] == 1 else self.widest_swing_mw
        near = self._near_limit(self.flow_change_mw(x), swing_mw)
        return near.take(near.change_mw > near.floor_mw + TOLERANCE_MW)

    def _worst(self, flowgates: Flowgates, outcomes: Outcomes, known: Collection[RowKey]) -> Flowgates:
        """Of those that are broken in some outcome and not `known`, the worst of each branch."""
        swing = np.concatenate([np.zeros(0), *(each.max(axis=1) for _, each in self._swings(flowgates, outcomes))])
        excess_mw = flowgates.change_mw - np.maximum(flowgates.floor_mw, flowgates.room_mw - swing)
        broken = np.flatnonzero(excess_mw > TOLERANCE_MW)
        new = broken[self._unknown(flowgates.take(broken), known)]
        return flowgates.take(new[flowgates.take(new).worst_of_each_branch(excess_mw[new])[: self._rows_per_round]])

    def _rows(self, flowgates: Flowgates) -> Rows:
        branches, position = np.unique(np.r_[flowgates.branch, np.maximum(flowgates.lost, 0)], return_inverse=True)
        own, lost = np.split(self._network.ptdf(branches)[:, self._controls.bus][position], 2)
        a = flowgates.sign[:, None] * (own + flowgates.factor[:, None] * lost)
        a = np.pad(a, ((0, 0), (0, len(self._controls) - a.shape[1])))  # what is only armed moves no flow yet
        keys, g = flowgates.keys(self._intact is not None), self._errors.per_plant(self._sensitivity(flowgates))
        return Rows(keys, a, g, flowgates.room_mw, flowgates.floor_mw)

    def _unknown(self, flowgates: Flowgates, known: Collection[RowKey]) -> Bools:
        if not known:
            return np.ones(len(flowgates), bool)
        return np.array([key not in known for key in flowgates.keys(self._intact is not None)], bool)

    def _near_limit(self, change: Floats, swing: Floats, eased: bool = True) -> Flowgates:
        scheduled = self._network.scheduled_flow_mw
        most = np.abs(scheduled + change) + swing
        emergency_mw = self.rating_mw * self._base.settings.emergency_rating
        if eased and self.outages and (eased_mw := (self._intact or self._base).eased_limits_mw) is not None:
            emergency_mw = np.maximum(emergency_mw, eased_mw)
        branch, lost, factor = self.outages.near_limit(most, emergency_mw) if self.outages else _NO_PAIRS
        intact = np.flatnonzero(most > self.rating_mw)
        limit = np.r_[emergency_mw[branch], self.rating_mw[intact]]
        branch, lost = np.r_[branch, intact], np.r_[lost, np.full(intact.size, -1)]
        factor = np.r_[factor, np.zeros(intact.size)]
        before, moved = scheduled[branch] + factor * scheduled[lost], change[branch] + factor * change[lost]
        spare = limit + TOLERANCE_MW - swing[branch] - np.abs(factor) * swing[lost]
        forwards, backwards = np.flatnonzero(before + moved > spare), np.flatnonzero(-before - moved > spare)
        near, sign = np.r_[forwards, backwards], np.repeat([1, -1], [forwards.size, backwards.size])
        branch, lost, before = branch[near], lost[near], sign * before[near]
        floor_mw = self._floor_mw(branch, lost, sign, before)
        return Flowgates(branch, lost, factor[near], sign, limit[near] - before, sign * moved[near], floor_mw)

    def _floor_mw(self, branch: Ints, lost: Ints, sign: Ints, before_mw: Floats) -> Floats:
        if self._base.settings.strict_limits:
            return np.full(branch.size, -np.inf)
        if self._intact is None or not branch.size:
            return np.zeros(branch.size)
        scheduled, (monitored, row) = self._intact.network.scheduled_flow_mw, np.unique(branch, return_inverse=True)
        factor = self._intact.outage_pairs.whole_rows(monitored)[row, lost] * (lost >= 0)
        return sign * (scheduled[branch] + factor * scheduled[lost]) - before_mw

    def _sensitivity(self, flowgates: Flowgates) -> Outcomes:
        by_site = self._errors.by_site
        total = by_site[flowgates.branch] + flowgates.factor[:, None] * by_site[flowgates.lost]
        return (flowgates.sign[:, None] * total).astype(np.float32)

    def _swings(self, flowgates: Flowgates, outcomes: Outcomes) -> Iterator[tuple[Flowgates, Outcomes]]:
        if not flowgates:
            return
        step, errors_mw = max(CELLS // outcomes.shape[1], 64), self._errors.at_sites(outcomes)
        for first in range(0, len(flowgates), step):
            block = flowgates.take(slice(first, first + step))
            yield block, self._sensitivity(block) @ errors_mw
