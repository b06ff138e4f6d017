"""A period's limits with uncertain right-hand sides, and the search for the ones that a dispatch breaks.

A solver starts with the listed ones. The rest are far too many, so it adds them as they are found broken.
"""

from collections.abc import Collection
from functools import reduce
from operator import add

import numpy as np

from emberline.engine.arrays import Bools, Floats
from emberline.engine.contingency.margin import TransferMargin, scaled_margin_mw
from emberline.engine.formulation.base_case import BaseCase
from emberline.engine.formulation.branch_limits import BranchLimits
from emberline.engine.formulation.controls import Controls
from emberline.engine.formulation.rows import TOLERANCE_MW, RowKey, Rows
from emberline.engine.uncertainty.scenarios import Outcomes


class Limits:
    """Empty until the families of `security.py` fill it."""

    def __init__(self, base: BaseCase, controls: Controls) -> None:
        self._controls, self._plants = controls, base.uncertainty.plants
        self.margins: list[TransferMargin] = []  # one for each of the listed rows
        self.listed = self.headroom = Rows.none(len(controls), self._plants.size + 1)
        self.branches = BranchLimits(base, controls)
        self.networks = [self.branches]  # and any other state of the grid whose branch limits hold too

    def add(self, margin: TransferMargin, by_risk: bool = False, on_forecast: bool = False) -> None:
        """List a limit. The relief that it asks for is scaled `by_risk`; `on_forecast`, no forecast error counts."""
        weights = margin.unit_weights(self._controls.case)
        by_risk, on_forecast = by_risk and not margin.firm, on_forecast or margin.on_forecast
        by_error = (weights[self._plants] - weights @ self._controls.shares) * (not on_forecast)
        room_mw = scaled_margin_mw(margin.margin_mw, 0.0 if by_risk else 1.0)
        a, g = self._controls.coefficients(margin), np.r_[by_error, room_mw - margin.margin_mw]
        key = RowKey(margin.kind, len(self.margins))
        self.listed += Rows((key,), a[None], g[None], room_mw[None], np.array([-np.inf]))
        self.margins.append(margin)

    def broken(self, x: Floats, outcomes: Outcomes, known: Collection[RowKey]) -> Rows:
        """The worst rows, beyond those listed or `known`, that x breaks in some outcome. None only if it meets all."""
        headroom = self._broken_headroom(x, outcomes)
        new = np.flatnonzero([key not in known for key in headroom.keys])
        return reduce(add, (each.broken(x, outcomes, known) for each in self.networks)) + headroom.take(new)

    def failing(self, x: Floats, outcomes: Outcomes) -> Bools:
        """The outcomes in which x breaks any limit."""
        rows = self.listed + self._broken_headroom(x, outcomes)
        failed = np.asarray(((rows.a @ x)[:, None] > rows.bounds_mw(outcomes) + TOLERANCE_MW).any(axis=0))
        for network in self.networks:
            failed |= network.failing(x, outcomes)
        return failed

    def all_broken(self, x: Floats, outcomes: Outcomes) -> Rows:
        """The listed rows, and the worst row of every unit and branch that x breaks in some outcome."""
        branches = (each.worst_broken(x, outcomes) for each in self.networks)
        return reduce(add, branches, self.listed + self._broken_headroom(x, outcomes))

    def describe(self, key: RowKey) -> str:
        case, state = self._controls.case, ", once the lines are off" * key.opened
        if key.kind == "headroom":
            return f"Room for {case.unit_label(key.element)} to regulate {'up' if key.sign > 0 else 'down'}"
        if key.kind == "base":
            return f"Rating of {case.branch_label(key.element)}{state}"
        if key.kind == "outage":
            return (
                f"Emergency rating of {case.branch_label(key.element)} if {case.branch_label(key.lost)} is lost{state}"
            )
        return self.margins[key.element].label

    def _broken_headroom(self, x: Floats, outcomes: Outcomes) -> Rows:
        """Headroom depends on the total error alone, so its two extremes stand for all the outcomes."""
        total = self.branches.total_error_mw(outcomes)
        excess_mw = self.headroom.a @ x - self.headroom.tightest_mw(outcomes[:, [total.argmin(), total.argmax()]])
        return self.headroom.take(np.flatnonzero(excess_mw > TOLERANCE_MW))
