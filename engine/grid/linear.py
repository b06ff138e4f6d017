"""The DC model: flows, power transfer distribution factors (PTDF) and line outage distribution factors (LODF).

Nothing dense is kept. Rows of either matrix come from one sparse factorisation when they are asked for.
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from emberline.engine.arrays import Bools, Floats, Ints
from emberline.engine.errors import SolveError
from emberline.engine.grid.case import BASE_MVA, Case
from emberline.engine.grid.topology import bridges, island_labels

BLOCK = 16  # right-hand sides per solve: on 10,000 buses, four times as fast per row as 256, which leave the cache


def scheduled_injection_mw(case: Case) -> Floats:
    """Generation less load at each bus. The surplus, which is the AC losses, is spread over the loads."""
    injection = case.per_bus(case.units.bus, case.output_mw) - case.per_bus(case.loads.bus, case.load_mw)
    injection -= case.buses.shunt_mw * case.buses.vm_pu**2
    weights = case.per_bus(case.loads.bus, np.maximum(case.load_mw, 0) * case.loads.sheddable)
    return injection - injection.sum() * weights / weights.sum() if weights.any() else injection


class DcNetwork:
    """A factored network. Any imbalance of an injection is taken at the reference bus, or an island's first bus."""

    def __init__(self, case: Case, in_service: Bools | None = None) -> None:
        self.case = case
        branches = case.branches
        in_service = branches.in_service if in_service is None else in_service
        rows = np.arange(len(branches))
        signs = np.repeat([1.0, -1.0], rows.size)
        positions = (np.r_[rows, rows], np.r_[branches.from_bus, branches.to_bus])
        self.incidence = sparse.csr_matrix((signs, positions), shape=(rows.size, len(case.buses)))
        self.susceptance_pu = in_service / (branches.x_pu * branches.tap)
        self.shift_flow_mw = -self.susceptance_pu * np.radians(branches.shift_deg) * BASE_MVA
        islands = island_labels(case, in_service)
        grounded = np.unique(islands, return_index=True)[1]
        grounded[islands[case.reference_bus]] = case.reference_bus
        self._free = np.setdiff1d(np.arange(len(case.buses)), grounded)
        self._flow_by_angle = (sparse.diags(self.susceptance_pu) @ self.incidence[:, self._free]).tocsr()
        matrix = (self.incidence[:, self._free].T @ self._flow_by_angle).tocsc()
        try:
            self._factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True})
        except RuntimeError:
            raise SolveError(f"The DC model of {case.name} is singular: its reactances cancel in a loop.") from None

    def transfer_mw(self, injection_mw: Floats) -> Floats:
        """The change in each branch's flow for a change in injections (one column each): PTDF times it."""
        return np.asarray(self._flow_by_angle @ self._factors.solve(injection_mw[self._free]))

    def flow_mw(self, injection_mw: Floats) -> Floats:
        """The DC power flow, with the phase shifters' own part."""
        return self.transfer_mw(injection_mw - self.incidence.T @ self.shift_flow_mw) + self.shift_flow_mw

    def angle_deg(self, injection_mw: Floats) -> Floats:
        angle = np.zeros(len(injection_mw))
        angle[self._free] = self._factors.solve((injection_mw - self.incidence.T @ self.shift_flow_mw)[self._free])
        return np.degrees(angle / BASE_MVA)

    @cached_property
    def scheduled_flow_mw(self) -> Floats:
        return self.flow_mw(scheduled_injection_mw(self.case))

    def ptdf(self, branches: Ints) -> Floats:
        """One row per given branch, one column per bus."""
        rows = np.zeros((len(branches), len(self.case.buses)))
        rows[:, self._free] = self._factors.solve(self._flow_by_angle[branches].toarray().T).T
        return rows

    def lodf(self, branches: Ints) -> Floats:
        """One row per given branch: the share of each lost branch's flow that it takes up.

        Columns are zero for outages that are not `credible`, and -1 for the branch's own.
        """
        rows = np.asarray(self.incidence @ self.ptdf(branches).T).T * self._outage_gain
        rows[np.arange(len(branches)), branches] = -1.0 * self.credible[branches]
        return rows

    @cached_property
    def credible(self) -> Bools:
        """The single outages that have an LODF: those in service that leave the grid in one piece."""
        return self.case.branches.in_service & ~bridges(self.case)

    @cached_property
    def _outage_gain(self) -> Floats:
        """1 / (1 - the share of a transfer between its ends that a branch carries itself)."""
        gain = np.zeros(len(self.credible))
        table, outages = self.case.branches, np.flatnonzero(self.credible)
        for first in range(0, outages.size, BLOCK):
            block = outages[first : first + BLOCK]
            ptdf, rows = self.ptdf(block), np.arange(block.size)
            gain[block] = 1 / (1 - ptdf[rows, table.from_bus[block]] + ptdf[rows, table.to_bus[block]])
        return gain
