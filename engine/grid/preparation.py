"""What the day ahead hands to real time: units to start and voltage controls to move."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from emberline.engine.grid.case import Case

SET_POINT_STEP_PU = 0.005
SET_POINT_BAND_PU = (0.95, 1.10)  # a set-point is never moved out of this, nor further out


@dataclass(frozen=True)
class VoltageAction:
    kind: Literal["shunt", "set-point"]  # the switched shunt at the bus, in Mvar, or the bus's units, in pu
    bus: int
    before: float
    after: float


@dataclass(frozen=True)
class Preparation:
    """What is decided before real time: the rows of the units that are started, and the voltage controls to move."""

    started: tuple[int, ...] = ()
    voltage_actions: tuple[VoltageAction, ...] = ()

    def applied(self, case: Case) -> Case:
        """The case with the controls moved, and the started units on line at 0 MW for the plan to load."""
        units, shunts = case.units, list(case.shunts)
        starts = np.isin(np.arange(len(units)), self.started) & ~units.online
        v_set_pu = np.where(starts, case.buses.vm_pu[units.bus], units.v_set_pu)
        for action in self.voltage_actions:
            if action.kind == "set-point":
                v_set_pu[(units.bus == action.bus) & np.isfinite(v_set_pu)] = action.after
                continue
            row = next(row for row, each in enumerate(shunts) if each.bus == action.bus)
            shunts[row] = replace(shunts[row], mvar=action.after)
        units = units.changed(
            online=units.online | starts,
            p_mw=np.where(starts, 0.0, units.p_mw),
            q_mvar=np.where(starts, 0.0, units.q_mvar),
            p_min_mw=np.where(starts, units.min_output_mw, units.p_min_mw),
            v_set_pu=v_set_pu,
        )
        return replace(case, units=units, shunts=tuple(shunts))
