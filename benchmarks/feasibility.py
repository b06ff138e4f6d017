"""The feasibility test of every single outage, beside networkx's maximum flow."""

import statistics

import networkx as nx
import numpy as np

from benchmarks.timing import Row, row, timed
from emberline import engine
from emberline.engine.arrays import Floats
from emberline.engine.contingency.cut_sets import FeasibilityTest
from emberline.engine.contingency.overloads import monitored_branches
from emberline.engine.grid.linear import DcNetwork


def ours(case: engine.Case, flow_mw: Floats) -> list[float]:
    test = FeasibilityTest(case, flow_mw)
    return [test.transfer_margin_mw([branch]) for branch in np.flatnonzero(case.branches.in_service)]


def with_networkx(case: engine.Case, flow_mw: Floats) -> list[float]:
    """One graph, from which each branch's capacity is taken in turn."""
    table, graph, margins = case.branches, nx.DiGraph(), []
    rating_mw = np.where(monitored_branches(case), table.rating_mw, 1e6)

    def add(branch: int, times: int) -> None:
        ends = int(table.from_bus[branch]), int(table.to_bus[branch])
        for arc, sign in ((ends, 1), (ends[::-1], -1)):
            spare = times * max(rating_mw[branch] - sign * flow_mw[branch], 0)
            graph.add_edge(*arc, capacity=max(graph.get_edge_data(*arc, {"capacity": 0})["capacity"] + spare, 0))

    live = np.flatnonzero(table.in_service)
    for branch in live:
        add(branch, 1)
    for branch in live:
        add(branch, -1)
        ends = (table.from_bus[branch], table.to_bus[branch])[:: 1 if flow_mw[branch] > 0 else -1]
        needed = abs(flow_mw[branch])
        moved = nx.maximum_flow_value(graph, *ends, flow_func=nx.flow.edmonds_karp, cutoff=needed)
        margins.append(min(moved - needed, 0))
        add(branch, 1)
    return margins


def measure() -> list[Row]:
    case = engine.load_case()
    flow_mw = DcNetwork(case).scheduled_flow_mw
    margins = ours(case, flow_mw)
    seconds = [timed(ours, case, flow_mw)[0] for _ in range(20)]
    peer = [timed(with_networkx, case, flow_mw) for _ in range(3)]
    apart = np.abs(np.subtract(margins, peer[0][1])).max()
    met = statistics.median(seconds) <= 0.02 and apart < 0.01
    detail = f"{len(margins)} outages; margins differ by {apart:.1g} MW at most"
    return [
        row("Feasibility test of every single outage", "20 ms", seconds, met, detail, "networkx", [s for s, _ in peer])
    ]
