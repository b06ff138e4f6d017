"""Small static grids on which no AC check binds, so that a response is exactly its linear program."""

from dataclasses import replace

import cvxpy as cp
import numpy as np

from emberline import engine
from tests.dense_dc import flow_matrix, schedule_mw
from tests.grids import random_case

EXACT = engine.Settings(
    scenarios=5,
    error_cap=0.0,
    pricing="literal",
    clearing_price=40.0,
    gap=0.0,
    gap_per_h=0.0,
    order_price=0.0,
    least_order_mw=0.0,
    emergency_rating=10.0,
    voltage_low_pu=0.5,
    voltage_high_pu=1.5,
    voltage_change=1.0,
)


def threatened(seed, settings=EXACT, **grid):
    """A planner for a fire on the most loaded line whose loss leaves the grid whole. Costs are linear."""
    case = random_case(seed, **grid)
    case = replace(case, units=case.units.changed(cost_c=0.0))
    whole = [row for row in range(len(case.branches)) if flow_matrix(case, [row]) is not None]
    line = max(whole, key=lambda row: abs(flow_matrix(case)[row] @ schedule_mw(case)))
    return engine.Planner(engine.assess(case, engine.fire_on_lines(case, [line]), settings))


def dispatch(case, settings):
    """Each unit's move, each load's shed, the injections, their limits and their cost, in cvxpy."""
    units, move, shed = case.units, cp.Variable(len(case.units)), cp.Variable(len(case.loads), nonneg=True)
    movable = ~units.is_inverter
    limits = [move >= -units.p_mw * movable, move <= (units.p_max_mw - units.p_mw) * movable, shed <= case.load_mw]
    injection = schedule_mw(case) + np.eye(len(case.buses))[:, units.bus] @ move + shed
    return (
        move,
        shed,
        injection,
        [*limits, cp.sum(injection) == 0],
        units.cost_b @ move + settings.shed_price * cp.sum(shed),
    )


def network_limits(case, settings, injection, opened=()):
    """Every rating, intact and after each outage. One that is broken with all lines in is held to no worse."""
    for lost in ([], *([row] for row in range(len(case.branches)) if row not in opened)):
        if (flows := flow_matrix(case, [*opened, *lost])) is not None:
            limit_mw = case.branches.rating_mw * (settings.emergency_rating if lost else 1)
            scheduled_mw = flow_matrix(case, lost) @ schedule_mw(case)
            yield from (sign * flows @ injection <= np.maximum(limit_mw, sign * scheduled_mw) for sign in (1, -1))


def least(cost, limits):
    problem = cp.Problem(cp.Minimize(cost), limits)
    problem.solve(cp.HIGHS)
    return problem.value
