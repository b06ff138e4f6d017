from dataclasses import replace

import networkx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

from emberline.engine.grid.case import Branches, Buses, Case, Loads, Units
from emberline.engine.grid.layout import with_layout


def grid(graph):
    ends = np.array(networkx.convert_node_labels_to_integers(graph).edges, int).reshape(-1, 2)
    buses = Buses.build(number=np.arange(len(graph)))
    branches = Branches.build(from_bus=ends[:, 0], to_bus=ends[:, 1], x_pu=0.1)
    return Case("shape", buses, branches, Units.build(bus=[0], p_mw=0, p_max_mw=1), Loads.build(bus=[0]))


def points(case):
    return np.column_stack([case.buses.lon, case.buses.lat])


@pytest.mark.parametrize("side", [6, 40])
def test_a_lattice_is_drawn_as_a_lattice(side):
    graph = networkx.grid_2d_graph(side, side)
    case = with_layout(grid(graph))
    assert case.schematic
    assert np.corrcoef(pdist(points(case)), pdist(list(graph)))[0, 1] > 0.99
    assert np.array_equal(points(case), points(with_layout(grid(graph))))


@pytest.mark.parametrize(
    "graph",
    [
        *map(networkx.path_graph, (1, 2, 3, 50)),
        networkx.complete_graph(5),
        networkx.star_graph(100),
        networkx.balanced_tree(3, 4),
    ],
)
def test_no_two_buses_coincide(graph):
    drawn = points(with_layout(grid(graph)))
    assert np.abs(drawn).max() <= 5
    assert pdist(drawn).min(initial=1) > 0.01


def test_an_unplaced_bus_joins_its_transformer_and_placed_ones_stay():
    case = grid(networkx.path_graph(3))
    buses = case.buses.changed(lat=[36, np.nan, 38], lon=[-120, np.nan, -120])
    case = with_layout(replace(case, buses=buses, branches=case.branches.changed(is_transformer=[False, True])))
    assert case.buses.lat == pytest.approx([36, 38, 38], abs=0.01)
    assert not case.schematic
    assert with_layout(case) is case
