"""How bus voltages answer a shunt or a set-point: γ of Algorithm 1, from the power flow's Jacobian."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from emberline.engine.arrays import Floats
from emberline.engine.grid.admittance import bus_admittance
from emberline.engine.grid.case import BASE_MVA, Case
from emberline.engine.grid.power_flow import PowerFlow


def voltage_sensitivities(case: Case, flow: PowerFlow, slack_shares: Floats, bus: int) -> tuple[Floats, Floats]:
    """The change in the voltage of `bus` for a Mvar injected at each bus, and for a pu on each bus's set-point.

    A bus that holds its voltage answers its own set-point alone: its units undo whatever a shunt does.
    """
    from pandapower.pypower.dSbus_dV import dSbus_dV

    count, loads = len(case.buses), case.loads
    by_mvar, by_set_point = np.zeros(count), np.zeros(count)
    if flow.regulated[bus]:
        by_set_point[bus] = 1.0
        return by_mvar, by_set_point
    by_magnitude, by_angle = dSbus_dV(bus_admittance(case), flow.voltage_pu)
    load_slope = np.zeros(count, complex)
    np.add.at(load_slope, loads.bus, loads.current_mva + 2 * loads.impedance_mva * np.abs(flow.voltage_pu)[loads.bus])
    by_magnitude, by_angle = (by_magnitude + sparse.diags(load_slope / BASE_MVA)).tocsr(), by_angle.tocsr()
    free, held = np.flatnonzero(~flow.regulated), np.flatnonzero(flow.regulated)
    slack = sparse.csr_matrix(-case.per_bus(case.units.bus, slack_shares)[:, None])
    # The unknowns: the magnitudes that are not held, every angle but one, and the slack.
    by_unknown = sparse.hstack([by_magnitude[:, free], by_angle[:, 1:], slack], format="csr")
    jacobian = sparse.vstack([by_unknown.real, by_unknown.imag[free]], format="csc")
    pick = np.zeros(jacobian.shape[0])
    pick[np.searchsorted(free, bus)] = 1.0
    row = splu(jacobian).solve(pick, trans="T")
    by_mvar[free] = row[count:] / BASE_MVA
    by_set_point[held] = -(row @ sparse.vstack([by_magnitude.real[:, held], by_magnitude.imag[free][:, held]]))
    return by_mvar, by_set_point
