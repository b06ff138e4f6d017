"""The costly parts of a problem that no fire changes, shared by all the problems on one schedule."""

import functools
from dataclasses import dataclass, field

import numpy as np

from emberline.engine.contingency.overloads import monitored_branches
from emberline.engine.dispatch.outage_pairs import OutagePairs
from emberline.engine.grid.case import Case
from emberline.engine.grid.linear import DcNetwork
from emberline.engine.settings import Settings
from emberline.engine.storage.codec import fingerprint
from emberline.engine.uncertainty.scenarios import Uncertainty


class Groundwork:
    def __init__(self, case: Case, settings: Settings, outages: bool = True) -> None:
        """Without `outages`, only the intact grid's limits are kept."""
        self.case, self.settings, self._outages = case, settings, outages
        self.network = DcNetwork(case)
        self.uncertainty = Uncertainty(case, settings)

    @functools.cached_property
    def pairs(self) -> OutagePairs:
        return OutagePairs(self.network, np.flatnonzero(monitored_branches(self.case) & self._outages))


@dataclass(frozen=True)
class _ByContent:
    digest: str
    case: Case = field(compare=False)


def shared_groundwork(case: Case, settings: Settings) -> Groundwork:
    """One of the last few that were asked for, if its inputs are equal."""
    return _recent(_ByContent(fingerprint(case), case), settings)


@functools.lru_cache(maxsize=3)
def _recent(key: _ByContent, settings: Settings) -> Groundwork:
    return Groundwork(key.case, settings)
