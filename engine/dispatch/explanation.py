"""A solution in an operator's terms: the orders, the relief, the limits that bind and the scenarios left out."""

import numpy as np

from emberline.engine.arrays import Bools, Floats
from emberline.engine.contingency.margin import scaled_margin_mw, unrelieved_share
from emberline.engine.dispatch.plan import Binding, Order, Relief, Uncovered
from emberline.engine.dispatch.program import Solution
from emberline.engine.formulation.controls import Controls
from emberline.engine.formulation.limits import Limits
from emberline.engine.formulation.period import Period
from emberline.engine.formulation.rows import Rows
from emberline.engine.uncertainty.scenarios import Outcomes

LEAST_MARGINAL_COST = 1e-4  # $/MWh


def orders(controls: Controls, x: Floats) -> tuple[Order, ...]:
    moves, found = x[: len(controls.units)], []
    for column in np.argsort(-np.abs(moves), kind="stable")[: np.count_nonzero(moves)]:
        unit, move_mw = int(controls.units[column]), float(moves[column])
        from_mw, ramp = float(controls.case.output_mw[unit]), float(controls.case.units.ramp_mw_per_min[unit])
        minutes = abs(move_mw) / ramp if ramp > 0 else np.nan
        found.append(Order(unit, from_mw, from_mw + move_mw, minutes, controls.move_costs[column].at(move_mw)))
    return tuple(found)


def reliefs(period: Period, x: Floats, effective_risk: float) -> tuple[Relief, ...]:
    """Measured against all that the fire needs, even where the plan was asked only for what can be given."""
    found = []
    for margin in period.margins:
        needed_mw, change_mw = (
            margin.out_of_reach_mw - margin.margin_mw,
            float(period.controls.coefficients(margin) @ x),
        )
        asked_mw = -float(scaled_margin_mw(margin.margin_mw, 1.0 if margin.firm else effective_risk))
        missing = unrelieved_share(-needed_mw, change_mw)
        found.append(Relief(margin.kind, margin.label, needed_mw, asked_mw, -change_mw, missing))
    return tuple(found)


def binding(limits: Limits, rows: Rows, solution: Solution) -> tuple[Binding, ...]:
    prices, found = solution.marginal_cost, []
    for row in np.argsort(-prices, kind="stable")[: np.count_nonzero(prices > LEAST_MARGINAL_COST)]:
        key = rows.keys[row]
        label, branches, units = limits.describe(key), tuple[int, ...](), tuple[int, ...]()
        if key.kind in ("base", "outage"):
            branches = (key.element,) if key.lost < 0 else (key.element, key.lost)
            if rows.room_mw[row] < rows.floor_mw[row]:
                label += ", already exceeded and held to no worse"
        else:
            units = (key.element,) if key.kind == "headroom" else limits.margins[key.element].units
        found.append(Binding(key.kind, label, float(prices[row]), branches, units))
    return tuple(found)


def uncovered(limits: Limits, x: Floats, scenarios: Outcomes, weights: Floats, failing: Bools) -> tuple[Uncovered, ...]:
    if not failing.any():
        return ()
    outcomes = scenarios[:, failing]
    rows = limits.all_broken(x, outcomes)
    excess = (rows.a @ x)[:, None] - rows.bounds_mw(outcomes)
    worst = excess.argmax(axis=0)
    labels = {row: limits.describe(rows.keys[row]) for row in np.unique(worst)}
    columns = (np.flatnonzero(failing), weights[failing], outcomes[-1], outcomes[:-1].sum(axis=0), excess.max(axis=0))
    found = (
        Uncovered(scenario, weight, risk, error_mw, labels[row], excess_mw)
        for row, scenario, weight, risk, error_mw, excess_mw in zip(
            worst, *(each.tolist() for each in columns), strict=True
        )
    )
    return tuple(sorted(found, key=lambda each: -each.excess_mw))
