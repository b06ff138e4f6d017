"""Each problem as the list of its families. A new constraint is a function, and a line here."""

from collections.abc import Callable, Sequence

from emberline.engine.arrays import Bools, Floats, Ints
from emberline.engine.formulation import coupling, resources, scheduling, security
from emberline.engine.formulation.period import Period

Family = Callable[[Period], None]
SECURITY = (
    security.constraint_branch_ratings,
    security.constraint_outage_ratings,
    security.constraint_regulating_room,
    security.constraint_cut_sets,
    security.constraint_after_the_fire,
    security.constraint_islands,
    security.constraint_transient_stability,
)
"""What the real-time and the day-ahead problem both hold."""


def real_time_problem(period: Period, further: Sequence[Family] = ()) -> Period:
    """The S-CSCOPF, eq. 25-34, and a response's `further` families. `dispatch/chance.py` adds eq. 35."""
    resources.variable_redispatch(period)
    resources.variable_load_shed(period)
    resources.variable_armed(period)
    resources.constraint_unit_limits(period)
    resources.constraint_power_balance(period)
    for constraint in (*SECURITY, *further):
        constraint(period)
    return period


def day_ahead_problem(period: Period, startable: Ints, fixed_cost_per_h: Floats) -> Period:
    """The S-CSCUC, eq. 13-22."""
    resources.variable_redispatch(period)
    resources.variable_load_shed(period)
    resources.variable_commitment(period, startable, fixed_cost_per_h)
    resources.constraint_unit_limits(period)
    resources.constraint_power_balance(period)
    for constraint in SECURITY:
        constraint(period)
    return period


def settled_problem(period: Period, startable: Ints, fixed_cost_per_h: Floats) -> Period:
    """An hour of a day whose plan has been confirmed. Only its ties to the other hours are left."""
    resources.variable_redispatch(period)
    resources.variable_load_shed(period)
    resources.variable_commitment(period, startable, fixed_cost_per_h)
    resources.constraint_unit_limits(period)
    return period


def schedule_problem(
    period: Period,
    load_factors: Floats,
    switchable: Ints,
    fixed_cost_per_h: Floats,
    reserve: tuple[Floats, Floats],
    any_move: bool = False,
) -> Period:
    """An ordinary unit commitment for another load or fleet: the schedule p* that the paper takes as given."""
    resources.variable_redispatch(period)
    scheduling.variable_load_change(period, load_factors)
    resources.variable_commitment(period, switchable, fixed_cost_per_h)
    resources.constraint_unit_limits(period)
    resources.constraint_power_balance(period)
    security.constraint_branch_ratings(period)
    security.constraint_outage_ratings(period)
    scheduling.penalty_overloads(period)
    if not any_move:
        scheduling.penalty_counter_moves(period)
    scheduling.penalty_reserve_shortfall(period, *reserve)
    return period


def whole_day_problem(periods: Sequence[Period], before: coupling.Before, budget_mwh: Floats) -> coupling.Horizon:
    """Periods that are each a day-ahead problem or a schedule, tied into a day."""
    horizon = coupling.Horizon(periods, before)
    coupling.variable_starts(horizon)
    coupling.constraint_minimum_times(horizon)
    coupling.constraint_ramps(horizon)
    coupling.constraint_energy(horizon, budget_mwh)
    return horizon


def economic_dispatch_problem(period: Period) -> Period:
    """A schedule for a grid file that has none."""
    resources.variable_redispatch(period)
    resources.variable_load_shed(period)
    resources.constraint_unit_limits(period)
    resources.constraint_power_balance(period)
    security.constraint_branch_ratings(period)
    return period


def correction_problem(period: Period, main: Bools, reach_mw: tuple[Floats, Floats], limits_mw: Floats) -> Period:
    """After a strike: bring the `main` grid's buses back into balance, and its branches within these limits."""
    resources.variable_redispatch(period)
    resources.variable_load_shed(period)
    resources.constraint_unit_limits(period)
    resources.constraint_main_grid_balance(period, main)
    resources.penalty_beyond_ramps(period, *reach_mw)
    period.limits.branches.rating_mw = limits_mw
    return period
