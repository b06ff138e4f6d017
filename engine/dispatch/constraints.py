"""Every limit on a dispatch, for the real-time and the day-ahead problem alike, and the search for broken ones."""

from collections.abc import Collection, Sequence

import numpy as np

from emberline.engine.arrays import Bools, Floats, Ints
from emberline.engine.contingency.margin import Margin, scaled_margin_mw
from emberline.engine.dispatch.branch_limits import BranchLimits, Suspects
from emberline.engine.dispatch.controls import Controls
from emberline.engine.dispatch.groundwork import Groundwork
from emberline.engine.dispatch.rows import TOLERANCE_MW, RowKey, Rows
from emberline.engine.uncertainty.scenarios import Outcomes


class Constraints:
    def __init__(self, groundwork: Groundwork, margins: Sequence[Margin]) -> None:
        self.case, self.margins = groundwork.case, tuple(margins)
        self.controls = Controls(self.case, groundwork.settings, margins)
        plants = groundwork.uncertainty.plants
        self.branch_limits = BranchLimits(groundwork.network, groundwork.pairs, self.controls, plants)
        self.fire_rows = margin_rows(self.controls, plants, margins)
        self._headroom = headroom_rows(self.controls, plants)
        self._rows_per_round = max(20, len(self.case.branches) // 25)

    def broken(self, x: Floats, outcomes: Outcomes, swing_mw: Floats, known: Collection[RowKey]) -> Rows:
        """The worst of the rows, beyond the fire's and those `known`, that x breaks in some outcome.

        There are none only if x meets them all. `swing_mw` is `branch_limits.swing_mw` of these outcomes, or more.
        """
        limits = self.branch_limits
        suspects = limits.suspects(x, swing_mw)
        likely = suspects.worst_of_each_branch(suspects.change_mw - np.maximum(suspects.room_mw, 0))
        worst = self._worst_new(suspects.take(likely), outcomes, known)
        if not len(worst):
            worst = self._worst_new(suspects, outcomes, known)
        beyond = np.flatnonzero(self._headroom_excess_mw(x, outcomes) > TOLERANCE_MW)
        new = np.array([row for row in beyond if self._headroom.keys[row] not in known], np.int64)
        return limits.rows(worst) + self._headroom.take(new)

    def failing(self, x: Floats, outcomes: Outcomes, swing_mw: Floats) -> Bools:
        """The outcomes in which x breaks any limit."""
        listed = self._listed_at_risk(x, outcomes)
        failed = np.asarray(((listed.a @ x)[:, None] > listed.bounds_mw(outcomes) + TOLERANCE_MW).any(axis=0))
        rest = np.flatnonzero(~failed)
        if rest.size:
            failed[rest] = self.branch_limits.failing(self.branch_limits.suspects(x, swing_mw), outcomes[:, rest])
        return failed

    def all_broken(self, x: Floats, outcomes: Outcomes, swing_mw: Floats) -> Rows:
        """The fire's rows, and the worst row of every unit and branch that x breaks in some outcome."""
        worst = self._worst_new(self.branch_limits.suspects(x, swing_mw), outcomes, ())
        return self._listed_at_risk(x, outcomes) + self.branch_limits.rows(worst)

    def describe(self, key: RowKey) -> str:
        case = self.case
        if key.kind == "headroom":
            return f"Room for {case.unit_label(key.element)} to regulate {'up' if key.sign > 0 else 'down'}"
        if key.kind == "base":
            return f"Rating of {case.branch_label(key.element)}"
        if key.kind == "outage":
            return f"Emergency rating of {case.branch_label(key.element)} if {case.branch_label(key.lost)} is lost"
        return self.margins[key.element].label

    def _listed_at_risk(self, x: Floats, outcomes: Outcomes) -> Rows:
        return self.fire_rows + self._headroom.take(
            np.flatnonzero(self._headroom_excess_mw(x, outcomes) > TOLERANCE_MW)
        )

    def _headroom_excess_mw(self, x: Floats, outcomes: Outcomes) -> Floats:
        """Headroom depends on the total error alone, so its two extremes stand for all the outcomes."""
        total = outcomes[:-1].sum(axis=0)
        return self._headroom.a @ x - self._headroom.tightest_mw(outcomes[:, [total.argmin(), total.argmax()]])

    def _worst_new(self, suspects: Suspects, outcomes: Outcomes, known: Collection[RowKey]) -> Suspects:
        excess = self.branch_limits.excess_mw(suspects, outcomes)
        beyond = excess > TOLERANCE_MW
        suspects, excess = suspects.take(beyond), excess[beyond]
        if known:
            new = np.array([key not in known for key in suspects.keys()], bool)  # noqa: SIM118
            suspects, excess = suspects.take(new), excess[new]
        return suspects.take(suspects.worst_of_each_branch(excess)[: self._rows_per_round])


def margin_rows(controls: Controls, plants: Ints, margins: Sequence[Margin]) -> Rows:
    """Eq. 33 and 34: the change across a cut, on the corridor or at the critical machines is at most λ·T."""
    a, g = np.zeros((len(margins), len(controls))), np.zeros((len(margins), plants.size + 1))
    room_mw = np.zeros(len(margins))
    for row, margin in enumerate(margins):
        weights = margin.unit_weights(controls.case)
        a[row] = controls.coefficients(margin)
        if margin.kind != "island":  # an island is balanced on the forecast: a curtailed plant has no error left
            g[row, :-1] = weights[plants] - weights @ controls.shares
        room_mw[row] = scaled_margin_mw(margin.margin_mw, 0.0)
        g[row, -1] = room_mw[row] - scaled_margin_mw(margin.margin_mw, 1.0)
    keys = tuple(RowKey(margin.kind, row) for row, margin in enumerate(margins))
    return Rows(keys, a, g, room_mw, np.full(len(margins), -np.inf))


def headroom_rows(controls: Controls, plants: Ints) -> Rows:
    """Eq. 28 with recourse: a regulating unit stays within its limits while it takes its share of the error."""
    units = controls.case.units
    columns = np.tile(np.flatnonzero(controls.shares[controls.units] * plants.size), 2)
    unit, sign = controls.units[columns], np.repeat([1, -1], columns.size // 2)
    a, g = np.zeros((columns.size, len(controls))), np.zeros((columns.size, plants.size + 1))
    a[np.arange(columns.size), columns] = sign
    g[:, :-1] = (-sign * controls.shares[unit])[:, None]
    room_mw = sign * (np.where(sign > 0, units.p_max_mw[unit], units.p_min_mw[unit]) - units.p_mw[unit])
    keys = tuple(RowKey("headroom", *pair) for pair in zip(unit.tolist(), sign.tolist(), strict=True))
    return Rows(keys, a, g, room_mw, np.full(columns.size, -np.inf))
