"""How voltages and loadings answer an injection or a set-point: γ of Algorithm 1, from the power flow's Jacobian."""

from typing import NamedTuple

import numpy as np

from emberline.engine.arrays import Floats, Ints
from emberline.engine.grid.admittance import branch_admittances, bus_admittance
from emberline.engine.grid.case import BASE_MVA, Case
from emberline.engine.grid.jacobian import factored_jacobian
from emberline.engine.grid.power_flow import PowerFlow


class Sensitivities(NamedTuple):
    """Each is [bus or branch asked about, any bus]. A voltage answers in pu, and a branch in MVA."""

    by_mw: Floats  # injected there, and taken up by the slack
    by_mvar: Floats
    by_set_point: Floats


def voltage_sensitivities(case: Case, flow: PowerFlow, slack_shares: Floats, buses: Ints) -> Sensitivities:
    """A bus that holds its voltage answers its own set-point alone: its units undo whatever a shunt does."""
    by_state = np.zeros((2, len(case.buses), buses.size))
    by_state[1, buses, np.arange(buses.size)] = 1.0
    return _sensitivities(case, flow, slack_shares, by_state)


def loading_sensitivities(case: Case, flow: PowerFlow, slack_shares: Floats, branches: Ints) -> Sensitivities:
    """Of each branch's MVA, at the end that carries more."""
    table, columns = case.branches.take(branches), np.arange(branches.size)
    at_from = np.abs(flow.from_mva[branches]) >= np.abs(flow.to_mva[branches])
    near, far = np.where(at_from, [table.from_bus, table.to_bus], [table.to_bus, table.from_bus])
    admittances = np.array(branch_admittances(table))
    own, across = np.where(at_from, admittances[:2], admittances[:1:-1])
    near_pu, far_pu = flow.voltage_pu[near], flow.voltage_pu[far]
    drawn, sent = near_pu * (own * near_pu).conj(), near_pu * (across * far_pu).conj()
    along = BASE_MVA * np.exp(-1j * np.angle(drawn + sent))  # only a change in line with the flow changes its size
    by_state = np.zeros((2, len(case.buses), branches.size))
    by_state[:, near, columns] = (along * [1j * sent, (2 * drawn + sent) / np.abs(near_pu)]).real
    by_state[:, far, columns] = (along * [-1j * sent, sent / np.abs(far_pu)]).real
    by_state[0, 0] = 0.0  # the first bus's angle is the origin, and the slack has its column
    return _sensitivities(case, flow, slack_shares, by_state)


def _sensitivities(case: Case, flow: PowerFlow, slack_shares: Floats, by_state: Floats) -> Sensitivities:
    """`by_state` is how each quantity changes with every bus's angle, then with its voltage: [2, bus, quantity]."""
    count, loads = len(case.buses), case.loads
    load_slope = np.zeros(count, complex)
    slope_mva = loads.current_mva + 2 * loads.impedance_mva * np.abs(flow.voltage_pu)[loads.bus]
    np.add.at(load_slope, loads.bus, slope_mva / BASE_MVA)
    shares = case.per_bus(case.units.bus, slack_shares)
    factors = factored_jacobian(bus_admittance(case), flow.voltage_pu, load_slope, shares, flow.regulated)
    by_real, by_second = np.split(factors.solve(by_state.reshape(2 * count, -1), trans="T").T, 2, axis=1)
    return Sensitivities(by_real / BASE_MVA, by_second * ~flow.regulated / BASE_MVA, by_second * flow.regulated)
