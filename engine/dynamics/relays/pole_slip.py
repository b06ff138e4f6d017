"""A machine trips on its first pole slip. Where an island parts in two, the side with less inertia has slipped."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from emberline.engine.dynamics.recorder import Recorder
from emberline.engine.dynamics.relay import Operation, Protection
from emberline.engine.dynamics.stability import SLIP_DEG, ahead_of_gap, largest_gap_deg
from emberline.engine.dynamics.switchgear import Switchgear


class PoleSlip:
    def __init__(self, grid: Switchgear, protection: Protection) -> None:
        self._grid = grid

    def watch(self, seen: Recorder) -> Iterator[Operation]:
        grid, units = self._grid, self._grid.case.units
        machine = (grid.running & ~units.is_inverter)[seen.columns]
        island = grid.island[units.bus[seen.columns]]
        for label in set(island[machine].tolist()):
            columns = np.flatnonzero(machine & (island == label))
            angle_deg = np.degrees(seen.angle_rad[seen.latest][:, columns])
            if np.ptp(angle_deg, axis=1).max() < SLIP_DEG:
                continue
            for row in np.flatnonzero(largest_gap_deg(angle_deg) >= SLIP_DEG)[:1].tolist():
                ahead, weights_mws = ahead_of_gap(angle_deg[row]), seen.weights_mws[columns]
                slipped = ahead if weights_mws[ahead].sum() <= weights_mws[~ahead].sum() else ~ahead
                for unit in seen.columns[columns[slipped]].tolist():
                    yield Operation(
                        seen.new + row, partial(grid.trip_unit, unit, "pole_slip", "slips a pole and trips")
                    )

    def is_near(self, seen: Recorder, since: int) -> bool:
        return False  # a swing that decays does not end in a slip


RELAY = PoleSlip
