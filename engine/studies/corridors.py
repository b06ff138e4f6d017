"""The grid's lines, grouped as a fire would take them."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import chain

import numpy as np

from emberline.engine.arrays import Bools
from emberline.engine.grid.case import Case

_LONG_SEGMENT = 0.2  # of a circuit's largest reactance; anything shorter is a capacitor or a link inside a station


@dataclass(frozen=True)
class Corridor:
    """Every circuit between two buses. Transformers are in no corridor."""

    ends: tuple[int, int]
    segments: tuple[int, ...]  # all the branches of all its circuits
    burnt: tuple[int, ...]  # one segment of each circuit, which is enough to open it


def find_corridors(case: Case) -> tuple[Corridor, ...]:
    """A circuit is followed through series capacitors and taps: buses with two lines and nothing else."""
    table = case.branches
    at_bus: dict[int, list[int]] = defaultdict(list)
    ends = list(zip(table.from_bus.tolist(), table.to_bus.tolist(), strict=True))
    for branch in np.flatnonzero(table.in_service).tolist():
        for bus in ends[branch]:
            at_bus[bus].append(branch)
    passed, seen = _passed_through(case), set[int]()
    circuits: dict[tuple[int, int], list[list[int]]] = defaultdict(list)
    for first in np.flatnonzero(table.in_service & ~table.is_transformer).tolist():
        if first in seen:
            continue
        circuit, far = [first], []
        for bus in ends[first]:
            branch = first
            while passed[bus] and (branch := sum(at_bus[bus]) - branch) not in circuit:
                circuit.append(branch)
                bus = sum(ends[branch]) - bus
            far.append(bus)
        seen.update(circuit)
        circuits[min(far), max(far)].append(circuit)
    return tuple(
        Corridor(pair, tuple(chain(*group)), tuple(_most_exposed(case, circuit) for circuit in group))
        for pair, group in circuits.items()
    )


def _passed_through(case: Case) -> Bools:
    table = case.branches

    def count(branches: Bools) -> np.ndarray:
        return np.bincount(np.r_[table.from_bus[branches], table.to_bus[branches]], minlength=len(case.buses))

    passed = (count(table.in_service) == 2) & (count(table.in_service & table.is_transformer) == 0)
    passed[case.units.bus] = passed[case.loads.bus[case.load_mw != 0]] = False
    return np.asarray(passed & (case.buses.shunt_mw == 0))


def _most_exposed(case: Case, circuit: list[int]) -> int:
    """Of the long segments, the one with the highest fire index on record, or else the longest."""
    x_pu = case.branches.x_pu[circuit]
    index = np.nan_to_num(case.risk.index[:, circuit]).sum(axis=0) if case.risk else np.zeros(len(circuit))
    return circuit[np.lexsort((x_pu, index, x_pu >= _LONG_SEGMENT * x_pu.max()))[-1]]
