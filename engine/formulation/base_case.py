"""The grid before any fire: the costly parts that all the problems on one schedule share."""

import functools
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Self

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
        self._outage_pairs = _when_needed(self.network)

    @property
    def outage_pairs(self) -> OutagePairs:
        return self._outage_pairs()

    def with_settings(self, settings: Settings) -> Self:
        """They must not differ in how the scenarios are drawn."""
        other = copy(self)
        other.settings = settings
        return other

    def without(self, branches: Sequence[int]) -> Self:
        """The same schedule and scenarios, on the network with these branches open."""
        table, other = self.case.branches, copy(self)
        closed = table.in_service & ~np.isin(np.arange(len(table)), branches)
        other.case = replace(self.case, branches=table.changed(in_service=closed))
        other.network = DcNetwork(other.case)
        other._outage_pairs = _when_needed(other.network)
        return other


def _when_needed(network: DcNetwork) -> Callable[[], OutagePairs]:
    return functools.cache(lambda: OutagePairs(network, np.flatnonzero(monitored_branches(network.case))))


@dataclass(frozen=True)
class _ByContent:
    digest: str
    case: Case = field(compare=False)


def shared_base_case(case: Case, settings: Settings) -> BaseCase:
    """One of the last few that were asked for, if its inputs are equal."""
    drawing = Settings(**{name: getattr(settings, name) for name in ("scenarios", "seed", "error_cap", "correlation")})
    return _recent(_ByContent(fingerprint(case), case), drawing).with_settings(settings)


@functools.lru_cache(maxsize=3)
def _recent(key: _ByContent, settings: Settings) -> BaseCase:
    return BaseCase(key.case, settings)
