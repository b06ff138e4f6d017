"""What a plan can move, how far (eq. 26-27) and at what cost, and which units absorb forecast errors."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from emberline.engine.arrays import Bools, Floats
from emberline.engine.contingency.margin import TransferMargin
from emberline.engine.formulation.armable import NOTHING, Armable
from emberline.engine.formulation.costs import MoveCost, Prices
from emberline.engine.grid.case import Case
from emberline.engine.settings import Settings


class Controls:
    """The vector x: the change in output of `units`, then the MW shed at `loads`. Both raise their `bus`'s injection.

    After them come the MW that are armed, which move nothing until the fire strikes. Wind and solar plants are
    among the units if they are needed to relieve a cut, or if the response may `curtail` them anyway.
    """

    def __init__(
        self,
        case: Case,
        settings: Settings,
        margins: Sequence[TransferMargin] = (),
        armable: Armable = NOTHING,
        coarse: bool = False,
        curtail: bool = False,
    ) -> None:
        self.case, self.settings, self.armable = case, settings, armable
        self._coarse = coarse
        condensers = (case.units.p_max_mw == 0) & (case.units.p_min_mw == 0) & (case.units.p_mw == 0)
        self._conventional = case.units.online & ~case.units.is_inverter & ~case.is_variable & ~condensers
        self._low_mw, self._high_mw = move_limits_mw(case, settings)
        self.loads = np.flatnonzero(case.loads.sheddable & (case.load_mw > 0))
        self._choose(self._conventional)
        plants = case.units.online & case.is_variable & (case.output_mw > 0) & curtail
        self._choose(self._conventional | self._curtailable(margins) | plants)
        self.shares = self._regulating_shares(margins)

    def __len__(self) -> int:
        return len(self.bus) + len(self.armable)

    @cached_property
    def prices(self) -> Prices:
        return Prices(self.case, self.settings)

    @cached_property
    def move_costs(self) -> list[MoveCost]:
        """For each of `units`."""
        return [
            self.prices.move_cost(int(unit), self._low_mw[unit], self._high_mw[unit], self._coarse)
            for unit in self.units
        ]

    def split(self, x: Floats) -> tuple[Floats, Floats]:
        """x as a change for every unit of the case and a shed for every load."""
        redispatch_mw, shed_mw = np.zeros(len(self.case.units)), np.zeros(len(self.case.loads))
        redispatch_mw[self.units], shed_mw[self.loads] = np.split(x[: self.bus.size], [len(self.units)])
        return redispatch_mw, shed_mw

    def armed(self, x: Floats) -> tuple[Floats, Floats]:
        """The MW that are armed at every unit of the case, and at every load."""
        armable, trip_mw, drop_mw = self.armable, np.zeros(len(self.case.units)), np.zeros(len(self.case.loads))
        trip_mw[armable.units], drop_mw[armable.loads] = np.split(x[self.bus.size :], [armable.units.size])
        return trip_mw, drop_mw

    def coefficients(self, margin: TransferMargin) -> Floats:
        at_loads = margin.bus_weights[self.case.loads.bus[self.loads]]
        return np.r_[margin.unit_weights(self.case)[self.units], at_loads, self.armable.coefficients(self.case, margin)]

    def deepest_relief_mw(self, margin: TransferMargin) -> float:
        """The most relief that any balanced x gives, the network aside: raise the lowest weights first."""
        weights = self.coefficients(margin)[: self.bus.size]
        order = np.argsort(weights, kind="stable")
        filled = np.minimum(np.cumsum((self.high_mw - self.low_mw)[order]), max(-self.low_mw.sum(), 0))
        return -float(weights @ self.low_mw + weights[order] @ np.diff(filled, prepend=0))

    def _choose(self, movable: Bools) -> None:
        self.units = np.flatnonzero(movable)
        self.bus = np.r_[self.case.units.bus[self.units], self.case.loads.bus[self.loads]]
        self.low_mw = np.r_[self._low_mw[self.units], np.zeros(self.loads.size)]
        self.high_mw = np.r_[self._high_mw[self.units], self.case.load_mw[self.loads]]

    def _curtailable(self, margins: Sequence[TransferMargin]) -> Bools:
        """Inverter plants behind a cut or in an island that the other units cannot relieve in full."""
        plants = np.zeros(len(self.case.units), bool)
        for margin in margins:
            if margin.kind in ("cut", "island"):
                behind = (margin.unit_weights(self.case) > 0) & self.case.units.online
                swing_mw = self.settings.error_cap * self.case.output_mw[behind & self.case.is_variable].sum()
                if self.deepest_relief_mw(margin) < swing_mw - margin.margin_mw:
                    plants |= behind
        return plants

    def _regulating_shares(self, margins: Sequence[TransferMargin]) -> Floats:
        """Each unit's fixed share of the total forecast error, in proportion to the headroom it has both ways.

        Critical machines and units about to be islanded are being taken down, so they are not asked to regulate.
        """
        case, units = self.case, self.case.units
        free = self._conventional.copy()
        for margin in margins:
            if margin.kind in ("machines", "island"):
                free &= margin.unit_weights(case) == 0
        preferred = free & (np.isin(units.fuel, ("gas", "hydro")) | (self.settings.regulating == "all"))
        headroom = np.maximum(np.minimum(units.p_max_mw - units.p_mw, units.p_mw - units.p_min_mw), 0)
        span = (units.p_max_mw - units.p_min_mw) * (units.p_mw != 0)  # so that starting a unit changes no share
        worst_error_mw = self.settings.error_cap * case.output_mw[case.is_variable].sum()
        for weights in (headroom * preferred, headroom * free):
            if weights.sum() > worst_error_mw:
                return weights / weights.sum()
        # A schedule with its units at their limits has too little, so the plan has to make some at the largest units.
        pool = free if (span * free).any() else self._conventional
        weights = headroom * pool
        for unit in np.argsort(-span * pool, kind="stable")[: pool.sum()]:
            if weights.sum() <= worst_error_mw:
                weights[unit] = max(weights[unit], span[unit] / 4)
        return weights / (weights.sum() or 1.0)


def move_limits_mw(case: Case, settings: Settings) -> tuple[Floats, Floats]:
    """Within the lead time, unless a ramp rate is unknown. Wind, solar and other inverter plants can only come down."""
    units = case.units
    low, high = units.p_min_mw - case.output_mw, units.p_max_mw - case.output_mw
    if settings.minimum_outputs:
        low = np.maximum(low, np.minimum(units.min_output_mw - case.output_mw, 0))
    curtailed_only = units.is_inverter | case.is_variable
    low = np.where(curtailed_only, -np.maximum(case.output_mw, 0), low)
    if settings.lead_time_min is not None:
        reach = np.nan_to_num(units.ramp_mw_per_min * settings.lead_time_min, nan=np.inf)
        low, high = np.maximum(low, -reach), np.minimum(high, reach)
    return low, np.maximum(np.where(curtailed_only, 0.0, high), low)
