"""The cheapest correction on a grid that the fire has damaged, within some minutes of ramping."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from emberline.engine.arrays import Bools, Floats, Frozen, Ints
from emberline.engine.contingency.overloads import monitored_branches
from emberline.engine.errors import SolveError
from emberline.engine.formulation.costs import Prices
from emberline.engine.grid.case import Case
from emberline.engine.grid.linear import DcNetwork, scheduled_injection_mw
from emberline.engine.grid.topology import island_labels
from emberline.engine.settings import Settings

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
    from scipy.optimize import linprog

    units, loads, prices = planned.units, planned.loads, Prices(schedule, settings)
    main = island_labels(planned, surviving) == 0
    running = units.online & main[units.bus] & ~np.isin(np.arange(len(units)), tripped)
    low_mw, high_mw = (each * running for each in _reach_mw(planned, settings, minutes))
    # A plant's forecast error is not a move, so its moves count from what the weather gives it.
    origin_mw = np.where(planned.is_variable, planned.output_mw, schedule.output_mw)
    costs = [prices.move_cost(u, low_mw[u] - origin_mw[u], high_mw[u] - origin_mw[u]) for u in range(len(units))]
    widths = [np.diff(cost.move_mw) for cost in costs]
    owner = np.repeat(np.arange(len(units)), [width.size for width in widths])
    slopes = np.concatenate([np.diff(cost.cost_per_h) / width for cost, width in zip(costs, widths, strict=True)])
    sheddable_mw = np.maximum(planned.load_mw, 0) * loads.sheddable * main[loads.bus]

    # The columns: cost segments above each unit's lowest reach, MW rejected, MW shed, and bus angles.
    size = len(planned.buses)
    most_mw = np.r_[np.concatenate(widths), np.abs(low_mw), sheddable_mw]
    at_bus = _at_buses(
        np.r_[units.bus[owner], units.bus, loads.bus],
        np.r_[np.ones(owner.size), -np.sign(low_mw), np.ones(len(loads))],
        size,
    )
    network = DcNetwork(planned, surviving)
    flow_by_angle = (sparse.diags(network.susceptance_pu) @ network.incidence).tocsr()
    injection_mw = scheduled_injection_mw(planned) + planned.per_bus(units.bus, low_mw - planned.output_mw)
    injection_mw -= network.incidence.T @ network.shift_flow_mw
    limited = np.flatnonzero(monitored_branches(planned) & surviving & main[planned.branches.from_bus])
    limits_mw = normal_limits_mw(schedule, settings) if limits_mw is None else limits_mw
    limit_mw, shift_mw = limits_mw[limited], network.shift_flow_mw[limited]
    flows = sparse.hstack([sparse.csr_matrix((limited.size, most_mw.size)), flow_by_angle[limited]])
    free_angle = np.where(main & (np.arange(size) != main.argmax()), np.inf, 0.0)
    solved = linprog(
        np.r_[slopes, np.full(len(units) + len(loads), settings.shed_price), np.zeros(size)],
        A_ub=sparse.vstack([flows, -flows]),
        b_ub=np.r_[limit_mw - shift_mw, limit_mw + shift_mw],
        A_eq=sparse.hstack([-at_bus, network.incidence.T @ flow_by_angle], format="csr")[main],
        b_eq=injection_mw[main],
        bounds=np.c_[np.r_[np.zeros(most_mw.size), -free_angle], np.r_[most_mw, free_angle]],
    )
    if not solved.success:
        raise SolveError("No correction brings the damaged grid back within its ratings, even by shedding load.")
    raised, rejected, shed_mw, _ = np.split(solved.x, np.cumsum([owner.size, len(units), len(loads)]))
    output_mw = low_mw + np.bincount(owner, raised, len(units)) - np.sign(low_mw) * rejected
    moves = enumerate((output_mw - origin_mw).tolist())
    return Correction(
        output_mw,
        np.where(main[loads.bus], np.maximum(shed_mw, 0), np.maximum(planned.load_mw, 0)),
        float(np.maximum(planned.output_mw, 0)[~running].sum() + rejected[low_mw > 0].sum()),
        sum(prices.move_cost(unit, move, move).at(move) for unit, move in moves if move),
    )


def _reach_mw(case: Case, settings: Settings, minutes: float) -> tuple[Floats, Floats]:
    """A unit whose ramp rate is unknown moves freely. Wind, solar and other inverter plants can only be curtailed."""
    units, now_mw = case.units, case.output_mw
    ramp_mw = np.nan_to_num(units.ramp_mw_per_min * minutes, nan=np.inf)
    floor_mw = np.maximum(units.p_min_mw, units.min_output_mw) if settings.minimum_outputs else units.p_min_mw
    curtailed_only = units.is_inverter | case.is_variable
    low_mw = np.where(curtailed_only, 0.0, np.maximum(floor_mw, now_mw - ramp_mw))
    high_mw = np.where(curtailed_only, now_mw, np.minimum(units.p_max_mw, now_mw + ramp_mw))
    return np.minimum(low_mw, now_mw), np.maximum(high_mw, now_mw)


def normal_limits_mw(schedule: Case, settings: Settings) -> Floats:
    rating_mw = schedule.branches.rating_mw
    return rating_mw if settings.strict_limits else np.maximum(rating_mw, np.abs(DcNetwork(schedule).scheduled_flow_mw))


def _at_buses(bus: Ints, signs: Floats, size: int) -> sparse.csr_matrix:
    return sparse.csr_matrix((signs, (bus, np.arange(bus.size))), shape=(size, bus.size))
