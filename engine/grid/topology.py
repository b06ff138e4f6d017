"""Which buses stay joined when branches are lost."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from emberline.engine.arrays import Bools, Ints
from emberline.engine.grid.case import Case


def adjacency(case: Case, in_service: Bools) -> sparse.csr_matrix:
    """The symmetric matrix that counts the branches between each two buses."""
    start, end = case.branches.from_bus[in_service], case.branches.to_bus[in_service]
    size = len(case.buses)
    return sparse.csr_matrix((np.ones(2 * start.size), (np.r_[start, end], np.r_[end, start])), shape=(size, size))


def island_labels(case: Case, in_service: Bools) -> Ints:
    """For each bus, the number of its island. The main grid, which has the most buses, is 0."""
    _, labels = csgraph.connected_components(adjacency(case, in_service), directed=False)
    by_size = np.argsort(-np.bincount(labels), kind="stable")
    return np.argsort(by_size)[labels].astype(np.int64)


def bridges(case: Case) -> Bools:
    """The branches whose loss alone splits the grid: those of a spanning tree that no other branch spans."""
    branches = case.branches
    links = adjacency(case, branches.in_service)
    order, parent = csgraph.depth_first_order(links, 0, directed=False)
    visit = np.argsort(order)
    pairs = links.tocoo()
    spans = (parent[pairs.row] != pairs.col) | (pairs.data > 1)
    earliest = visit.copy()
    np.minimum.at(earliest, pairs.row[spans], visit[pairs.col[spans]])
    for bus in order[:0:-1]:
        earliest[parent[bus]] = min(earliest[parent[bus]], earliest[bus])
    child = np.where(visit[branches.from_bus] > visit[branches.to_bus], branches.from_bus, branches.to_bus)
    return branches.in_service & (earliest[child] == visit[child])


def step_up_transformers(case: Case) -> Bools:
    """Transformers that are the only way out of a bus with units and no load. The plant bounds their flow."""
    branches = case.branches
    neighbours = np.diff(adjacency(case, branches.in_service).indptr)
    plant = np.zeros(len(case.buses), bool)
    plant[case.units.bus] = True
    plant[case.loads.bus[case.load_mw != 0]] = False
    plant &= neighbours == 1
    return branches.is_transformer & (plant[branches.from_bus] | plant[branches.to_bus])
