import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from emberline.engine import named_fire
from emberline.engine.bundled import bundled_case
from emberline.engine.formulation import outage_pairs
from emberline.engine.grid.linear import DcNetwork
from emberline.engine.grid.topology import bridges
from tests.dense_dc import flow_matrix, schedule_mw
from tests.grids import random_case

seeds = st.integers(0, 10_000)


@given(seeds)
def test_ptdf_equals_the_dense_inverse(seed):
    case = random_case(seed)
    np.testing.assert_allclose(DcNetwork(case).ptdf(np.arange(len(case.branches))), flow_matrix(case), atol=1e-10)


@given(seeds, st.integers(0, 6))
def test_lodf_equals_solving_each_outage(seed, extra):
    case = random_case(seed, extra_branches=extra)
    network = DcNetwork(case)
    lodf, flow = network.lodf(np.arange(len(case.branches))), network.scheduled_flow_mw
    assert np.isfinite(lodf).all()
    for lost in range(len(case.branches)):
        after = flow_matrix(case, [lost])
        assert network.credible[lost] == (after is not None)
        if after is not None:
            np.testing.assert_allclose(flow + lodf[:, lost] * flow[lost], after @ schedule_mw(case), atol=1e-7)


def test_bridges_of_the_bundled_case_equal_networkx():
    case = bundled_case()
    ends = list(zip(case.branches.from_bus.tolist(), case.branches.to_bus.tolist(), strict=True))
    graph = nx.MultiGraph([ends[each] for each in np.flatnonzero(case.branches.in_service)])
    assert {frozenset(ends[each]) for each in np.flatnonzero(bridges(case))} == set(map(frozenset, nx.bridges(graph)))


def test_path_26_carries_the_papers_flow_in_the_dc_model():
    case = bundled_case()
    flow_mw = DcNetwork(case).scheduled_flow_mw[list(named_fire(case, "path26").branches)].sum()
    assert abs(flow_mw / 2000.82 - 1) < 0.01


@given(seeds)
def test_screening_by_the_strongest_factors_misses_no_pair(seed):
    case = random_case(seed, buses=50, extra_branches=40)
    network, every = DcNetwork(case), np.arange(len(case.branches))
    assert every.size > 2 * outage_pairs.STRONGEST
    most = np.abs(network.scheduled_flow_mw)
    limit = most + np.random.default_rng(seed).exponential(5, every.size)
    expected = most[:, None] + np.abs(network.lodf(every)) * most > limit[:, None]
    np.fill_diagonal(expected, False)
    monitored, lost, _ = outage_pairs.OutagePairs(network, every).near_limit(most, limit)
    assert sorted(zip(monitored, lost, strict=True)) == sorted(zip(*np.nonzero(expected), strict=True))
