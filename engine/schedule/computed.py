"""Stand-ins for what a grid file lacks: costs, and a schedule."""

from dataclasses import replace

import numpy as np

from emberline.engine.dispatch.chance import cover
from emberline.engine.dispatch.program import Program, linear_program
from emberline.engine.errors import InputError, SolveError
from emberline.engine.formulation.base_case import BaseCase
from emberline.engine.formulation.period import Period
from emberline.engine.formulation.problems import economic_dispatch_problem
from emberline.engine.grid.case import Case
from emberline.engine.grid.linear import DcNetwork, scheduled_injection_mw
from emberline.engine.grid.power_flow import solve_power_flow
from emberline.engine.settings import Settings
from emberline.engine.uncertainty.scenarios import NO_ERROR

ASSUMED_COST_PER_MWH = {"coal": 25.0, "nuclear": 10.0, "oil": 120.0, "hydro": 0.0, "solar": 0.0, "wind": 0.0}
OTHER_COST_PER_MWH = 40.0
PLAUSIBLE_LOSSES = (-0.005, 0.10)  # generation less load, as a share of the load


def with_assumed_costs(case: Case) -> Case:
    units = case.units
    missing = np.isnan(units.cost_b)
    missing[[curve.unit for curve in case.cost_curves]] = False
    if not missing.any():
        return case
    assumed = [ASSUMED_COST_PER_MWH.get(fuel, OTHER_COST_PER_MWH) for fuel in units.fuel]
    note = (
        f"Assumed: {missing.sum()} of {len(units)} units have no cost, so they are given a typical one for their fuel, "
        f"or {OTHER_COST_PER_MWH:g} $/MWh. The cost of a plan is then only a guide."
    )
    return replace(
        case, units=units.changed(cost_b=np.where(missing, assumed, units.cost_b)), notes=(*case.notes, note)
    )


def with_usable_schedule(case: Case) -> Case:
    """The case as it is, unless its generation does not meet its load or is a placeholder that was never solved."""
    demand_mw, supply_mw = _demand_mw(case), case.output_mw.sum()
    if not _is_balanced(case):
        reason = f"its {supply_mw:,.0f} MW of generation do not match its {demand_mw:,.0f} MW of load"
    elif np.ptp(case.buses.va_deg) == 0 and np.any(np.abs(DcNetwork(case).scheduled_flow_mw) > case.branches.rating_mw):
        reason = "it was never solved and overloads the intact grid"
    else:
        return case
    scheduled = economic_schedule(case)
    note = (
        f"Assumed: the file's schedule is replaced by the cheapest DC dispatch of its running units, because {reason}."
    )
    return replace(scheduled, notes=(*scheduled.notes, note))


def _is_balanced(case: Case) -> bool:
    drawn_mw = case.load_mw.clip(0).sum() or case.output_mw.clip(0).sum() or 1.0  # with no load, units absorb the power
    return bool(PLAUSIBLE_LOSSES[0] <= (case.output_mw.sum() - _demand_mw(case)) / drawn_mw <= PLAUSIBLE_LOSSES[1])


def with_slack_balance(case: Case) -> Case:
    """The slack takes the balance, as in a power flow, if it can and the other units have set-points.

    That is so where it has no set-point of its own, or where an unbalanced file has no costs to dispatch by.
    """
    units = case.units
    slack = units.online & (units.bus == case.reference_bus)
    others = units.online & ~slack & (units.p_max_mw > 0)
    unset, balanced = not units.p_mw[slack].any(), _is_balanced(case)
    wanted = unset and np.ptp(case.buses.va_deg) == 0 if balanced else unset or np.isnan(units.cost_b).all()
    if not (wanted and slack.any()) or (others.any() and not units.p_mw[others].any()):
        return case
    try:
        flow = solve_power_flow(case)
    except SolveError:
        return case
    p_mw = np.where(slack, flow.unit_mva.real, units.p_mw)
    if not np.all((p_mw >= units.p_min_mw - 1e-6) & (p_mw <= units.p_max_mw + 1e-6), where=slack):
        return case
    note = f"The slack at {case.bus_label(case.reference_bus)} takes the balance"
    return replace(
        case,
        units=units.changed(p_mw=p_mw),
        buses=case.buses.changed(vm_pu=np.abs(flow.voltage_pu), va_deg=flow.angle_deg),
        notes=(*case.notes, f"{note}: {p_mw[slack].sum():,.1f} MW."),
    )


def economic_schedule(case: Case) -> Case:
    """The cheapest dispatch of the running units within the intact grid's ratings, with no losses."""
    balanced = _balanced(case)
    settings = Settings(pricing="literal", strict_limits=True, error_cap=0.0, shed_price=1e5)
    base = BaseCase(balanced, settings)
    period = economic_dispatch_problem(Period(base))
    solution = cover(Program(linear_program(period.model), period.limits.listed), period.limits, NO_ERROR)
    if solution is None or period.controls.split(solution.x)[1].sum() > 0.01:
        if not np.isfinite(case.branches.rating_mw).any():
            return balanced
        unrated = economic_schedule(replace(case, branches=case.branches.changed(rating_mw=np.inf)))
        note = "Assumed: no dispatch serves all the load within the branch ratings, so the schedule ignores them."
        return replace(unrated, branches=case.branches, notes=(*case.notes, note))
    p_mw = balanced.units.p_mw + period.controls.split(solution.x)[0]
    scheduled = replace(balanced, units=case.units.changed(p_mw=p_mw))
    angle_deg = base.network.angle_deg(scheduled_injection_mw(scheduled))
    return replace(scheduled, buses=case.buses.changed(va_deg=angle_deg))


def _demand_mw(case: Case) -> float:
    return float(case.load_mw.sum() + (case.buses.shunt_mw * case.buses.vm_pu**2).sum())


def _balanced(case: Case) -> Case:
    """Wind and solar as given, unless they must be curtailed, and the other units equally far up their ranges."""
    units, demand_mw = case.units, _demand_mw(case)
    fixed = units.is_inverter | case.is_variable
    low, high = (np.where(fixed, case.output_mw, limit * units.online) for limit in (units.p_min_mw, units.p_max_mw))
    if low.sum() > demand_mw:
        low, high = np.where(fixed, 0.0, low), low
    if not low.sum() - 1e-6 <= demand_mw <= high.sum() + 1e-6:
        raise InputError(
            f"The running units of {case.name} can give {low.sum():,.0f} to {high.sum():,.0f} MW, "
            f"but its load is {demand_mw:,.0f} MW."
        )
    share = (demand_mw - low.sum()) / ((high - low).sum() or 1.0)
    return replace(case, units=units.changed(p_mw=low + share * (high - low)))
