"""A case's buses and branches as a PyPSA network, for the comparisons with it."""

import numpy as np

from emberline.engine.contingency.overloads import monitored_branches


def pypsa_grid(case):
    """The network, and the name of each bus in it."""
    import pypsa

    network, branches = pypsa.Network(), case.branches
    buses, live = np.array([f"bus {each}" for each in range(len(case.buses))]), np.flatnonzero(branches.in_service)
    network.add("Bus", buses)
    network.add(
        "Line",
        [f"line {each}" for each in live],
        bus0=buses[branches.from_bus[live]],
        bus1=buses[branches.to_bus[live]],
        x=(branches.x_pu * branches.tap)[live],
        s_nom=np.where(monitored_branches(case), branches.rating_mw, 1e6)[live],
    )
    return network, buses
