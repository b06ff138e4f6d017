"""All that another day changes in a case, apart from the case, so that it can be cached and saved."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from emberline.engine.arrays import Bools, Floats, Frozen
from emberline.engine.grid.case import Case


@dataclass(frozen=True, eq=False)
class Schedule(Frozen):
    load_factors: Floats
    online: Bools
    available: Bools
    p_mw: Floats
    q_mvar: Floats
    v_set_pu: Floats
    vm_pu: Floats
    va_deg: Floats
    shunt_mvar: Floats
    notes: tuple[str, ...]

    @classmethod
    def of(cls, case: Case, load_factors: Floats, notes: tuple[str, ...]) -> Self:
        units, buses = case.units, case.buses
        shunt_mvar = np.array([each.mvar for each in case.shunts], float)
        columns = (units.online, units.available, units.p_mw, units.q_mvar, units.v_set_pu, buses.vm_pu, buses.va_deg)
        return cls(load_factors, *columns, shunt_mvar, notes)

    def applied(self, case: Case) -> Case:
        units = case.units.changed(
            online=self.online, available=self.available, p_mw=self.p_mw, q_mvar=self.q_mvar, v_set_pu=self.v_set_pu
        )
        positions = zip(case.shunts, self.shunt_mvar.tolist(), strict=True)
        return replace(
            case,
            units=units,
            buses=case.buses.changed(vm_pu=self.vm_pu, va_deg=self.va_deg),
            loads=case.loads.scaled(self.load_factors),
            shunts=tuple(replace(each, mvar=mvar) for each, mvar in positions),
            notes=(*case.notes, *self.notes),
        )
