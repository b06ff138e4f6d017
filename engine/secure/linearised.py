"""The grid at rest, linearised. Every array has a column for each bus, and an island answers only to its own."""

import numpy as np

from emberline.engine.arrays import Ints
from emberline.engine.grid.sensitivity import Sensitivities, loading_sensitivities, voltage_sensitivities
from emberline.engine.verdict.settled import SteadyState


def of_voltages(state: SteadyState, buses: Ints) -> Sensitivities:
    return _of_parts(state, buses, branches=False)


def of_loadings(state: SteadyState, branches: Ints) -> Sensitivities:
    return _of_parts(state, branches, branches=True)


def _of_parts(state: SteadyState, rows: Ints, branches: bool) -> Sensitivities:
    whole = np.zeros((len(Sensitivities._fields), rows.size, state.voltage_pu.size))
    for part in state.parts:
        own, answer = (part.branches, loading_sensitivities) if branches else (part.buses, voltage_sensitivities)
        if (asked := np.flatnonzero(np.isin(rows, own))).size:
            whole[:, asked[:, None], part.buses] = answer(
                part.case, part.flow, part.shares, np.searchsorted(own, rows[asked])
            )
    return Sensitivities(*whole)
