"""From a DC schedule to a solved AC operating point, from which a simulation starts flat."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from emberline.engine.arrays import Floats, Ints
from emberline.engine.errors import SolveError
from emberline.engine.grid.case import Case
from emberline.engine.grid.linear import DcNetwork, scheduled_injection_mw
from emberline.engine.grid.power_flow import balanced_power_flow
from emberline.engine.grid.topology import adjacency

LOW_VOLTAGE_PU = 0.94  # a day that takes a bus below this, and below the case's own voltage, gets a unit back
VOLTAGE_DRIFT_PU = 0.01  # a switched shunt steps once its bus is this far from the case's own voltage


def with_dc_angles(draft: Case, original: Case) -> Case:
    """The original's angles, turned by what the DC model says that the new schedule changes."""
    network = DcNetwork(original)
    before, after = (network.angle_deg(scheduled_injection_mw(each)) for each in (original, draft))
    start = original.buses.va_deg if np.ptp(original.buses.va_deg) else before
    return replace(draft, buses=draft.buses.changed(va_deg=start + after - before))


def solved_in_ac(draft: Case) -> Case:
    """Solve the power flow, letting each switched shunt step back towards the voltage that it had. May diverge."""
    case, target_pu = _solved(draft), draft.buses.vm_pu
    direction = np.sign(target_pu - case.buses.vm_pu).astype(int)  # one way only, so that no shunt hunts
    while True:
        drift_pu, shunts = (target_pu - case.buses.vm_pu) * direction, list(case.shunts)
        for row, shunt in enumerate(shunts):
            onward = [step for step in shunt.steps_mvar if (step - shunt.mvar) * direction[shunt.bus] > 0]
            if onward and drift_pu[shunt.bus] > VOLTAGE_DRIFT_PU:
                shunts[row] = replace(shunt, mvar=min(onward, key=lambda step: abs(step - shunt.mvar)))
        if tuple(shunts) == case.shunts:
            return case
        try:
            case = _solved(replace(case, shunts=tuple(shunts)))
        except SolveError:
            return case


def sag_limit_pu(own_pu: Floats | float) -> Floats:
    """A voltage below this has sagged, where the case's own is `own_pu`."""
    return np.minimum(LOW_VOLTAGE_PU, own_pu - 0.01)


def nearest_to_sag(original: Case, solved: Case, stopped: Ints) -> Ints:
    """Those of the stopped units that are fewest branches from the deepest sag. None if no voltage sags."""
    sag_pu = sag_limit_pu(original.buses.vm_pu) - solved.buses.vm_pu
    if sag_pu.max() <= 0 or not stopped.size:
        return stopped[:0]
    links = adjacency(original, original.branches.in_service)
    hops = csgraph.shortest_path(links, unweighted=True, indices=int(sag_pu.argmax()))[original.units.bus[stopped]]
    return np.asarray(stopped[hops == hops.min()])


def _solved(case: Case) -> Case:
    flow = balanced_power_flow(case)
    return replace(
        case,
        buses=case.buses.changed(vm_pu=np.abs(flow.voltage_pu), va_deg=flow.angle_deg),
        units=case.units.changed(p_mw=flow.unit_mva.real, q_mvar=flow.unit_mva.imag),
    )
