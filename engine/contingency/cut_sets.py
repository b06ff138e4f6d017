"""The feasibility test (paper section II-A): can the flow of the lost branches be rerouted at all?"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from emberline.engine.arrays import Bools, Floats, Frozen
from emberline.engine.contingency.margin import TransferMargin
from emberline.engine.contingency.max_flow import reroute
from emberline.engine.contingency.overloads import TOLERANCE_MW, monitored_branches
from emberline.engine.grid.case import Case
from emberline.engine.grid.topology import adjacency


@dataclass(frozen=True, eq=False)
class CutSet(Frozen):
    """The branches between the sending side and the rest, burnt or not."""

    branches: tuple[int, ...]
    signs: tuple[int, ...]  # +1 where a branch's from end is on the sending side
    burnt: tuple[int, ...]  # those of them that are lost
    sending: Bools  # for each bus
    flow_mw: float  # across the cut before the fire
    margin_mw: float  # Tc: spare capacity of the survivors less the flow of the burnt; negative is saturated
    stage: int  # how many of the fire's lines are out

    def margin(self, case: Case) -> TransferMargin:
        """Eq. 21. The oriented sum of PTDFs over a cut is 1 on its sending side and 0 on the other."""
        label = f"Cut-set of {len(self.branches)} branches through {case.branch_label(self.burnt[0])}"
        return TransferMargin("cut", label, self.margin_mw, self.sending.astype(float))


class FeasibilityTest:
    """The test on one set of branch flows."""

    def __init__(self, case: Case, flow_mw: Floats) -> None:
        self.case, self.flow_mw = case, flow_mw
        branches = case.branches
        rating = np.where(monitored_branches(case), branches.rating_mw, np.inf)
        spare = np.maximum(np.column_stack([rating - flow_mw, rating + flow_mw]), 0)
        self._spare = np.where(branches.in_service[:, None], spare, 0.0)
        tail = np.column_stack([branches.from_bus, branches.to_bus]).ravel()
        arcs = np.argsort(tail, kind="stable")
        first = np.searchsorted(tail[arcs], np.arange(len(case.buses) + 1))
        self._graph = first, arcs, np.column_stack([branches.to_bus, branches.from_bus]).ravel()

    def transfer_margin_mw(self, lost: Sequence[int]) -> float:
        """Minus the flow that cannot be rerouted; zero if all of it can."""
        return self._reroute(lost)[0]

    def margin_between_mw(self, lost: Sequence[int], sending_bus: int, receiving_bus: int) -> float:
        """The margin of the tightest cut between a corridor's two ends, where it is positive too."""
        spare, excess = self._without(lost)
        # The corridor's own buses are its ends or lie along it, so only the ends have an excess.
        carried = excess[sending_bus]
        excess[:] = 0.0
        excess[sending_bus], excess[receiving_bus] = np.inf, -np.inf
        return float(reroute(*self._graph, spare, excess)[0] - carried)

    def saturated(self, lost: Sequence[int]) -> tuple[CutSet, ...]:
        """The minimum cut, as its independent parts: each splits the grid into two connected sides."""
        margin_mw, reached = self._reroute(lost)
        if margin_mw > -TOLERANCE_MW:
            return ()
        sides = {(~rest).tobytes(): ~rest for part in self._parts(reached) for rest in self._parts(~part)}
        cuts = (self.cut(side, lost) for side in sides.values())
        return tuple(cut for cut in cuts if cut.margin_mw <= -TOLERANCE_MW)

    def cut(self, sending: Bools, lost: Sequence[int]) -> CutSet:
        """The margin of one given split."""
        table = self.case.branches
        sign = (sending[table.from_bus].astype(int) - sending[table.to_bus]) * table.in_service
        crossing = np.flatnonzero(sign)
        burnt = [branch for branch in lost if sign[branch]]
        standing = np.setdiff1d(crossing, burnt)
        margin = self._spare[standing, (sign[standing] < 0).astype(int)].sum() - sign[burnt] @ self.flow_mw[burnt]
        branches, signs = tuple(crossing.tolist()), tuple(sign[crossing].tolist())
        return CutSet(branches, signs, tuple(burnt), sending, float(sign @ self.flow_mw), float(margin), len(lost))

    def _without(self, lost: Sequence[int]) -> tuple[Floats, Floats]:
        spare, excess = self._spare.copy(), np.zeros(len(self.case.buses))
        for branch in lost:
            spare[branch] = 0.0
            excess[self.case.branches.from_bus[branch]] += self.flow_mw[branch]
            excess[self.case.branches.to_bus[branch]] -= self.flow_mw[branch]
        return spare.ravel(), excess

    def _reroute(self, lost: Sequence[int]) -> tuple[float, Bools]:
        spare, excess = self._without(lost)
        _, reached = reroute(*self._graph, spare, excess)
        return -float(excess[reached].sum()), reached

    def _parts(self, buses: Bools) -> list[Bools]:
        table = self.case.branches
        inside = table.in_service & buses[table.from_bus] & buses[table.to_bus]
        labels = csgraph.connected_components(adjacency(self.case, inside), directed=False)[1]
        return [labels == label for label in np.unique(labels[buses])]


def saturated_cut_sets(test: FeasibilityTest, sequence: Sequence[int]) -> tuple[CutSet, ...]:
    """Test every stage of an outage sequence. A split that recurs keeps its worst margin; worst first.

    A cut with no survivor is an island, which has its own margin.
    """
    cuts = (cut for stage in range(1, len(sequence) + 1) for cut in test.saturated(sequence[:stage]))
    worst: dict[bytes, CutSet] = {}
    for cut in sorted(cuts, key=lambda each: each.margin_mw):
        worst.setdefault(cut.sending.tobytes(), cut)
    return tuple(cut for cut in worst.values() if not set(cut.branches) <= set(sequence))
