"""The settled grid, linearised: how its voltages and loadings answer the plan."""

from functools import cached_property

import numpy as np

from emberline.engine.arrays import Floats, Ints
from emberline.engine.assessment.replay import slack_shares
from emberline.engine.grid.linear import DcNetwork
from emberline.engine.grid.sensitivity import Sensitivities, voltage_sensitivities
from emberline.engine.verdict.evidence import Evidence
from emberline.engine.verdict.settled import Settled


class Linearised:
    """Every array has a column for each bus of the whole case. An island answers only to what is inside it."""

    def __init__(self, found: Evidence, settled: Settled) -> None:
        self.found, self.settled = found, settled

    def before(self, buses: Ints) -> Sensitivities:
        case = self.found.case
        return voltage_sensitivities(case, self.found.before, slack_shares(case), buses)

    def after(self, buses: Ints) -> Sensitivities:
        whole = np.zeros((len(Sensitivities._fields), buses.size, len(self.found.case.buses)))
        for part in self.settled.parts:
            if (asked := np.flatnonzero(np.isin(buses, part.buses))).size:
                own = voltage_sensitivities(
                    part.case, part.flow, part.shares, np.searchsorted(part.buses, buses[asked])
                )
                whole[:, asked[:, None], part.buses] = own
        return Sensitivities(*whole)

    def loading(self, branch: int) -> tuple[Floats, float]:
        """The MW that a branch gains from an injection at each bus, and the share of its MVA that is real power."""
        weights = np.zeros(len(self.found.case.buses))
        for part, network in zip(self.settled.parts, self._networks, strict=True):
            for row in np.flatnonzero(part.branches == branch).tolist():
                ptdf, power_mva = network.ptdf(np.array([row]))[0], part.flow.from_mva[row]
                weights[part.buses] = np.sign(power_mva.real) * (ptdf - ptdf[part.case.units.bus] @ part.shares)
                return weights, abs(power_mva.real) / max(self.settled.flow_mva[branch], 1e-9)
        return weights, 1.0

    @cached_property
    def _networks(self) -> list[DcNetwork]:
        return [DcNetwork(part.case) for part in self.settled.parts]
