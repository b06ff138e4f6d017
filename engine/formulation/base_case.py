"""The grid before any fire: the costly parts that all the problems on one schedule share."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import Self

import numpy as np

from emberline.engine.arrays import Floats
from emberline.engine.contingency.overloads import monitored_branches
from emberline.engine.formulation.error_flows import ErrorFlows
from emberline.engine.formulation.outage_pairs import OutagePairs
from emberline.engine.grid.case import Case
from emberline.engine.grid.linear import DcNetwork
from emberline.engine.settings import Settings
from emberline.engine.storage.codec import fingerprint
from emberline.engine.uncertainty.scenarios import Uncertainty

MANY_STANDING = 500  # branches that break a limit after some outage, before any fire
BULK_KV = 100.0  # NERC's N-1 standards apply from this voltage up


class BaseCase:
    def __init__(self, case: Case, settings: Settings) -> None:
        self.settings, self.uncertainty = settings, Uncertainty(case, settings)
        self._set_grid(case)

    def _set_grid(self, case: Case) -> None:
        """What follows from the network is worked out when it is first needed, and copies share it."""
        network, uncertainty = DcNetwork(case), self.uncertainty
        self.case, self.network = case, network
        self._outage_pairs = cache(lambda: OutagePairs(network, np.flatnonzero(monitored_branches(case))))
        self._error_flows = lru_cache(4)(lambda shares: ErrorFlows(network, uncertainty, np.frombuffer(shares)))

    @property
    def outage_pairs(self) -> OutagePairs:
        return self._outage_pairs()

    def error_flows(self, shares: Floats) -> ErrorFlows:
        return self._error_flows(shares.tobytes())

    @property
    def eased_limits_mw(self) -> Floats | None:
        """Each branch's N-1 limit on a grid that is far from N-1 secure. None on any other, or with strict limits.

        There hardly any move leaves every broken pair of branch and outage no worse, and a plan would shed load to try.
        So N-1 is kept on the bulk grid alone, where a branch that fails it is held to its worst loading as scheduled.
        """
        settings, branches, kv = self.settings, self.case.branches, self.case.buses.kv
        if settings.strict_limits or len(branches) <= MANY_STANDING:
            return None
        worst_mw = self.outage_pairs.worst_mw
        if (standing := worst_mw > settings.emergency_rating * branches.rating_mw).sum() <= MANY_STANDING:
            return None
        lower_kv = np.minimum(kv[branches.from_bus], kv[branches.to_bus])
        allowed_mw = worst_mw + settings.standing_loading * np.where(standing, branches.rating_mw, 0.0)
        return np.where((lower_kv > 1) & (lower_kv < BULK_KV), np.inf, allowed_mw)  # files give 0 or 1 for no voltage

    def with_settings(self, settings: Settings) -> Self:
        """They must not differ in how the scenarios are drawn."""
        other = copy(self)
        other.settings = settings
        return other

    def without(self, branches: Sequence[int]) -> Self:
        """The same schedule and scenarios, on the network with these branches open."""
        table, other = self.case.branches, copy(self)
        closed = table.in_service & ~np.isin(np.arange(len(table)), branches)
        other._set_grid(replace(self.case, branches=table.changed(in_service=closed)))
        return other


@dataclass(frozen=True)
class _ByContent:
    digest: str
    case: Case = field(compare=False)


def shared_base_case(case: Case, settings: Settings) -> BaseCase:
    """One of the last few that were asked for, if its inputs are equal."""
    drawing = Settings(**{name: getattr(settings, name) for name in ("scenarios", "seed", "error_cap", "correlation")})
    return _recent(_ByContent(fingerprint(case), case), drawing).with_settings(settings)


@lru_cache(maxsize=3)
def _recent(key: _ByContent, settings: Settings) -> BaseCase:
    return BaseCase(key.case, settings)
