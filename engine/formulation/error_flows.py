"""How forecast errors move the branches' flows. Every problem with the same regulating units shares this."""

import weakref
from functools import cached_property

import numpy as np
from scipy import sparse

from emberline.engine.arrays import Floats
from emberline.engine.grid.linear import BLOCK, DcNetwork
from emberline.engine.uncertainty.scenarios import Outcomes, Uncertainty

CELLS = 500_000  # flows evaluated at once: a block that stays in the processor's cache


class ErrorFlows:
    """An error enters at its plant's bus, its *site*, and leaves at the regulating units by their `shares`."""

    def __init__(self, network: DcNetwork, uncertainty: Uncertainty, shares: Floats) -> None:
        case, self._uncertainty = network.case, uncertainty
        sites, self._site = np.unique(case.units.bus[uncertainty.plants], return_inverse=True)
        plants = np.arange(self._site.size)
        self._gather = sparse.csr_matrix(
            (np.ones(plants.size, np.float32), (self._site, plants)), (sites.size, plants.size + 1)
        )
        self._last: tuple[weakref.ref[Outcomes], Outcomes] | None = None
        injection = np.tile(-case.per_bus(case.units.bus, shares)[:, None], sites.size)
        injection[sites, np.arange(sites.size)] += 1.0
        self.by_site = np.zeros((len(case.branches), sites.size), np.float32)
        for first in range(0, sites.size, BLOCK):
            self.by_site[:, first : first + BLOCK] = network.transfer_mw(injection[:, first : first + BLOCK])

    def at_sites(self, outcomes: Outcomes) -> Outcomes:
        """The errors of the plants at each site, added up. A solver asks about the same outcomes again and again."""
        if (last := self._last) and last[0]() is outcomes:
            return last[1]
        errors_mw = np.hstack([self._gather @ outcomes[:, at : at + 256] for at in range(0, outcomes.shape[1], 256)])
        self._last = weakref.ref(outcomes), errors_mw
        return errors_mw

    def per_plant(self, by_site: Outcomes) -> Floats:
        """Sensitivities with a column for each row of the outcomes. The last is λ, which moves no flow."""
        return np.pad(by_site[:, self._site].astype(float), ((0, 0), (0, 1)))

    def swing_mw(self, outcomes: Outcomes) -> Floats:
        """The most that any of these outcomes moves each branch's flow."""
        errors_mw, widest_mw = self.at_sites(outcomes), np.zeros(len(self.by_site))
        for column in range(0, errors_mw.shape[1], 2000):
            some = np.ascontiguousarray(errors_mw[:, column : column + 2000])
            for first in range(0, widest_mw.size, step := CELLS // some.shape[1]):
                block, rows = self.by_site[first : first + step] @ some, slice(first, first + step)
                widest_mw[rows] = np.maximum(widest_mw[rows], np.maximum(block.max(axis=1), -block.min(axis=1)))
        return widest_mw

    @cached_property
    def widest_swing_mw(self) -> Floats:
        """Over every scenario and sample."""
        sets = (self._uncertainty.scenarios, self._uncertainty.tightening, self._uncertainty.test)
        return np.max([self.swing_mw(each.with_certain_fire) for each in sets], axis=0)
