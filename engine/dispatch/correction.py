"""The cheapest correction on a grid that the fire has damaged, within some minutes of ramping."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emberline.engine.arrays import Bools, Floats, Frozen
from emberline.engine.contingency.overloads import monitored_branches
from emberline.engine.dispatch.chance import cover
from emberline.engine.dispatch.program import Program, linear_program
from emberline.engine.errors import SolveError
from emberline.engine.formulation.base_case import BaseCase
from emberline.engine.formulation.controls import move_limits_mw
from emberline.engine.formulation.costs import Prices
from emberline.engine.formulation.period import Period
from emberline.engine.formulation.problems import correction_problem
from emberline.engine.grid.case import Case
from emberline.engine.grid.linear import DcNetwork
from emberline.engine.grid.topology import island_labels
from emberline.engine.settings import Settings
from emberline.engine.uncertainty.scenarios import NO_ERROR

RAMP_MIN = 10.0


@dataclass(frozen=True, eq=False)
class Correction(Frozen):
    output_mw: Floats  # for every unit
    shed_mw: Floats  # for every load, beyond what the plan had shed; an island's load is lost whole
    lost_mw: float  # generation tripped, cut off, or rejected because it could not ramp down in time
    generation_cost_per_h: float  # of `output_mw` against the schedule, priced as a plan is


def correct(
    schedule: Case,
    planned: Case,
    surviving: Bools,
    tripped: Sequence[int],
    settings: Settings,
    minutes: float = RAMP_MIN,
    limits_mw: Floats | None = None,
) -> Correction:
    """`planned` is the dispatch that the fire met. Every branch must come back within its normal rating.

    One that `schedule` already overloads is held to that flow, unless limits are strict. Rejecting generation is the
    last resort for a surplus, and is avoided as shedding load is.
    """
    units, loads, prices = planned.units, planned.loads, Prices(schedule, settings)
    main = island_labels(planned, surviving) == 0
    running = units.online & main[units.bus] & ~np.isin(np.arange(len(units)), tripped)
    down_mw, up_mw = move_limits_mw(planned, replace(settings, lead_time_min=minutes))
    down_mw = np.where(units.is_inverter | planned.is_variable, -planned.output_mw, down_mw)  # curtailed at once
    low_mw, high_mw = ((planned.output_mw + each) * running for each in (down_mw.clip(None, 0), up_mw.clip(0)))
    least_mw, most_mw = (
        np.where(main[units.bus], each, planned.output_mw) for each in (low_mw.clip(None, 0), high_mw.clip(0))
    )
    movable = units.changed(is_inverter=False, fuel="other", p_min_mw=least_mw, p_max_mw=most_mw)
    damaged = replace(planned, branches=planned.branches.changed(in_service=surviving), units=movable)
    period = Period(BaseCase(damaged, Settings(strict_limits=True, shed_price=settings.shed_price)))
    # A plant's forecast error is not a move, so its moves count from what the weather gives it.
    origin_mw, controls = np.where(planned.is_variable, planned.output_mw, schedule.output_mw), period.controls
    costs = (
        prices.move_cost(u, least_mw[u] - origin_mw[u], most_mw[u] - origin_mw[u]) for u in controls.units.tolist()
    )
    made_mw = (planned.output_mw - origin_mw)[controls.units]
    controls.move_costs = [replace(each, move_mw=each.move_mw - mw) for each, mw in zip(costs, made_mw, strict=True)]
    limits_mw = normal_limits_mw(schedule, settings) if limits_mw is None else limits_mw
    limits_mw = np.where(monitored_branches(planned) & surviving & main[planned.branches.from_bus], limits_mw, np.inf)
    reach_mw = (
        np.where(running, low_mw - planned.output_mw, -np.inf),
        np.where(running, high_mw - planned.output_mw, np.inf),
    )
    correction_problem(period, main, reach_mw, limits_mw)
    if (solved := cover(Program(linear_program(period.model), period.limits.listed), period.limits, NO_ERROR)) is None:
        raise SolveError("No correction brings the damaged grid back within its ratings, even by shedding load.")
    moves_mw, shed_mw = controls.split(solved.x)
    output_mw = (planned.output_mw + moves_mw) * running
    moves = enumerate((output_mw - origin_mw).tolist())
    return Correction(
        output_mw,
        np.where(main[loads.bus], np.maximum(shed_mw, 0), np.maximum(planned.load_mw, 0)),
        float(np.maximum(planned.output_mw, 0)[~running].sum() + np.maximum(low_mw - output_mw, 0).sum()),
        sum(prices.move_cost(unit, move, move).at(move) for unit, move in moves if move),
    )


def normal_limits_mw(schedule: Case, settings: Settings) -> Floats:
    rating_mw = schedule.branches.rating_mw
    return rating_mw if settings.strict_limits else np.maximum(rating_mw, np.abs(DcNetwork(schedule).scheduled_flow_mw))
