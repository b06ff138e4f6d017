"""The parts of the grid that a fire cuts off."""

from dataclasses import dataclass

import numpy as np

from emberline.engine.arrays import Bools
from emberline.engine.contingency.margin import TransferMargin
from emberline.engine.grid.case import Case
from emberline.engine.grid.topology import island_labels


@dataclass(frozen=True)
class Island:
    label: str
    buses: tuple[int, ...]
    load_mw: float
    generation_mw: float  # with any HVDC infeed

    def margin(self, case: Case) -> TransferMargin:
        """Bring the island's exchange to zero, so that the main grid does not feel its loss."""
        export_mw = self.generation_mw - self.load_mw
        weights = np.zeros(len(case.buses))
        weights[list(self.buses)] = np.sign(export_mw)
        return TransferMargin(
            "island", f"{'Export from' if export_mw > 0 else 'Import to'} {self.label}", -abs(export_mw), weights
        )


def find_islands(case: Case, surviving: Bools) -> tuple[Island, ...]:
    """Those with load or generation. A bare bus left between two burnt branches is no loss."""
    labels = island_labels(case, surviving)
    load = case.per_bus(case.loads.bus, np.maximum(case.load_mw, 0))
    load += case.per_bus(case.units.bus, np.maximum(-case.output_mw, 0))
    generation = case.per_bus(case.units.bus, np.maximum(case.output_mw, 0))
    generation += case.per_bus(case.loads.bus, np.maximum(-case.load_mw, 0))
    islands = []
    for number in range(1, labels.max() + 1):
        buses = np.flatnonzero(labels == number)
        size = (load + generation)[buses]
        if size.any():
            label = f"the island at {case.bus_label(buses[size.argmax()])}"
            islands.append(
                Island(label, tuple(buses.tolist()), float(load[buses].sum()), float(generation[buses].sum()))
            )
    return tuple(islands)
