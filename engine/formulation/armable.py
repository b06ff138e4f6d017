"""What a remedial action scheme could trip or drop, and what that does to the rows after the fire."""

from dataclasses import dataclass

import numpy as np

from emberline.engine.arrays import Floats, Frozen, Ints
from emberline.engine.contingency.margin import TransferMargin
from emberline.engine.grid.case import Case


@dataclass(frozen=True, eq=False)
class Armable(Frozen):
    units: Ints
    loads: Ints
    pick_up: Floats  # each unit's share in making up what is tripped, by its governor

    def __len__(self) -> int:
        return self.units.size + self.loads.size

    def coefficients(self, case: Case, margin: TransferMargin) -> Floats:
        """For a MW tripped at each of `units`, then a MW dropped at each of `loads`.

        The governors are too slow to matter to a first swing, and those of the main grid cannot reach an island.
        """
        if not (len(self) and margin.armable):
            return np.zeros(len(self))
        weights = margin.unit_weights(case)
        governed = 0.0 if margin.kind in ("machines", "island") else weights @ self.pick_up
        return np.r_[governed - weights[self.units], margin.bus_weights[case.loads.bus[self.loads]] - governed]


NOTHING = Armable(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
