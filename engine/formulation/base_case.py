"""The grid before any fire: the costly parts that all the problems on one schedule share."""

import functools
from dataclasses import dataclass, field

import numpy as np

from emberline.engine.contingency.overloads import monitored_branches
from emberline.engine.formulation.outage_pairs import OutagePairs
from emberline.engine.grid.case import Case
from emberline.engine.grid.linear import DcNetwork
from emberline.engine.settings import Settings
from emberline.engine.storage.codec import fingerprint
from emberline.engine.uncertainty.scenarios import Uncertainty


class BaseCase:
    def __init__(self, case: Case, settings: Settings) -> None:
        self.case, self.settings = case, settings
        self.network = DcNetwork(case)
        self.uncertainty = Uncertainty(case, settings)

    @functools.cached_property
    def outage_pairs(self) -> OutagePairs:
        return OutagePairs(self.network, np.flatnonzero(monitored_branches(self.case)))


@dataclass(frozen=True)
class _ByContent:
    digest: str
    case: Case = field(compare=False)


def shared_base_case(case: Case, settings: Settings) -> BaseCase:
    """One of the last few that were asked for, if its inputs are equal."""
    return _recent(_ByContent(fingerprint(case), case), settings)


@functools.lru_cache(maxsize=3)
def _recent(key: _ByContent, settings: Settings) -> BaseCase:
    return BaseCase(key.case, settings)
