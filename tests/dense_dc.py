"""The DC power flow by dense linear algebra, sharing no code with the engine's sensitivities."""

import networkx as nx
import numpy as np


def flow_matrix(case, out=()):
    """Branch flows per MW injected at each bus and taken out at bus 0. None if the outage splits the grid."""
    branches, size = case.branches, len(case.buses)
    live = [each for each in np.flatnonzero(branches.in_service) if each not in out]
    graph = nx.MultiGraph([(branches.from_bus[each], branches.to_bus[each]) for each in live])
    if len(graph) < size or not nx.is_connected(graph):
        return None
    incidence = np.zeros((len(branches), size))
    incidence[live, branches.from_bus[live]], incidence[live, branches.to_bus[live]] = 1, -1
    by_angle = incidence[:, 1:] / (branches.x_pu * branches.tap)[:, None]
    return np.column_stack([np.zeros(len(branches)), by_angle @ np.linalg.inv(incidence[:, 1:].T @ by_angle)])


def at_buses(case, buses):
    """The matrix that sums one value per given bus into one per bus of the case."""
    return np.eye(len(case.buses))[:, buses]


def schedule_mw(case):
    load = case.load_mw
    losses = case.output_mw.sum() - load.sum()
    share = np.where(case.loads.sheddable & (load > 0), load, 0)
    return at_buses(case, case.units.bus) @ case.output_mw - at_buses(case, case.loads.bus) @ (
        load + losses * share / share.sum()
    )
