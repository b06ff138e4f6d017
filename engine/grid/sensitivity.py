"""How bus voltages answer an injection or a set-point: γ of Algorithm 1, from the power flow's Jacobian."""

from typing import NamedTuple

import numpy as np

from emberline.engine.arrays import Floats, Ints
from emberline.engine.grid.admittance import bus_admittance
from emberline.engine.grid.case import BASE_MVA, Case
from emberline.engine.grid.jacobian import factored_jacobian
from emberline.engine.grid.power_flow import PowerFlow


class Sensitivities(NamedTuple):
    """Each is [bus asked about, any bus], in pu."""

    by_mw: Floats  # injected there, and taken up by the slack
    by_mvar: Floats
    by_set_point: Floats


def voltage_sensitivities(case: Case, flow: PowerFlow, slack_shares: Floats, buses: Ints) -> Sensitivities:
    """A bus that holds its voltage answers its own set-point alone: its units undo whatever a shunt does."""
    count, loads = len(case.buses), case.loads
    load_slope = np.zeros(count, complex)
    slope_mva = loads.current_mva + 2 * loads.impedance_mva * np.abs(flow.voltage_pu)[loads.bus]
    np.add.at(load_slope, loads.bus, slope_mva / BASE_MVA)
    shares = case.per_bus(case.units.bus, slack_shares)
    factors = factored_jacobian(bus_admittance(case), flow.voltage_pu, load_slope, shares, flow.regulated)
    pick = np.zeros((2 * count, buses.size))
    pick[count + buses, np.arange(buses.size)] = 1.0
    by_real, by_second = np.split(factors.solve(pick, trans="T").T, 2, axis=1)
    return Sensitivities(by_real / BASE_MVA, by_second * ~flow.regulated / BASE_MVA, by_second * flow.regulated)
