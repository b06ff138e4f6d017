"""A day's commitment with no fire, posed in PyPSA from the case's own tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from emberline.engine.grid.linear import DcNetwork, scheduled_injection_mw
from emberline.engine.schedule.commitment import OWN_COSTS, Dispatch, energy_budget_mwh, losses_mw, running_cost
from emberline.engine.schedule.fleet import CURTAILMENT_PRICE, startable_units, stoppable_units
from tests.pypsa_grid import pypsa_grid

INTACT = replace(OWN_COSTS, emergency_rating=10.0)  # no outage can bind


def comparable(case):
    """Linear costs, since HiGHS cannot branch on others. No reserve rule, and no rating that the schedule breaks."""
    units, flow_mw = case.units, np.abs(DcNetwork(case).scheduled_flow_mw)
    linear = units.changed(cost_b=units.cost_b + units.cost_c * units.p_max_mw, cost_c=0.0)
    branches = case.branches.changed(rating_mw=np.maximum(case.branches.rating_mw, flow_mw + 1))
    return replace(case, units=linear, branches=branches, dynamics=(), cost_curves=())


def objective(case, dispatch, before):
    """The running cost, less the credit that keeps wind and solar from being curtailed."""
    plants = case.units.is_inverter | case.is_variable
    credit = (CURTAILMENT_PRICE + case.units.cost_b[plants]) @ dispatch.output_mw[:, plants].sum(axis=0)
    return running_cost(case, dispatch, before).sum() - credit


def pypsa_day(case, forecast, before):
    network, buses = pypsa_grid(case)
    network.set_snapshots(range(len(forecast)))
    network.add("Load", buses, bus=buses, p_set=pd.DataFrame(_drawn_mw(case, forecast), columns=buses))
    idle, budget_mwh = startable_units(case), energy_budget_mwh(case, forecast)
    for unit in np.union1d(np.flatnonzero(case.units.online & (case.units.p_max_mw > 0)), idle):
        plant = case.units.is_inverter[unit] or case.is_variable[unit]
        how = _plant(case, unit, forecast) if plant else _machine(case, unit, before, unit in idle)
        network.add(
            "Generator",
            f"unit {unit}",
            bus=buses[case.units.bus[unit]],
            p_nom=case.units.p_max_mw[unit],
            e_sum_max=budget_mwh[unit],
            **how,
        )
    return network


def solved(network, case, gap, seconds=60.0):
    """None if it has not reached the gap, in $, in that time."""
    options = {"output_flag": False, "mip_abs_gap": gap, "mip_rel_gap": 0.0, "time_limit": seconds}
    _, ending = network.optimize(solver_options=options, include_objective_constant=False, io_api="direct")
    if ending != "optimal":
        return None
    names = [f"unit {each}" for each in range(len(case.units))]
    output_mw = network.generators_t.p.reindex(columns=names, fill_value=0.0).to_numpy()
    status = network.generators_t.status.reindex(columns=names).to_numpy()
    committable = network.generators.committable.reindex(names, fill_value=False).to_numpy()
    return Dispatch(np.where(committable, status > 0.5, case.units.online), output_mw)


def _drawn_mw(case, forecast):
    """[hour, bus]: the case's load and losses, and their change."""
    change_mw = (forecast.load_factors - 1) * case.load_mw
    total_mw = change_mw.sum(axis=1)
    more_losses_mw = losses_mw(case, forecast) - (case.output_mw.sum() - case.load_mw.sum())
    change_mw *= 1 + (more_losses_mw / np.where(total_mw == 0, 1.0, total_mw))[:, None]
    own_mw = case.per_bus(case.units.bus, case.output_mw) - scheduled_injection_mw(case)
    return own_mw + np.array([case.per_bus(case.loads.bus, each) for each in change_mw])


def _plant(case, unit, forecast):
    share = forecast.available_mw[:, unit] / case.units.p_max_mw[unit]
    return {
        "marginal_cost": -CURTAILMENT_PRICE,
        "p_max_pu": pd.Series(share),
        "p_min_pu": min(case.output_mw[unit], 0) / case.units.p_max_mw[unit],
    }


def _machine(case, unit, before, idle):
    units, size_mw = case.units, case.units.p_max_mw[unit]
    low_mw = (
        units.min_output_mw[unit]
        if idle
        else max(units.p_min_mw[unit], min(units.min_output_mw[unit], case.output_mw[unit]))
    )
    low_mw = max(low_mw, 0) if units.fuel[unit] == "storage" else low_mw
    ramp = 60 * units.ramp_mw_per_min[unit] / size_mw
    how = {
        "marginal_cost": units.cost_b[unit],
        "p_min_pu": low_mw / size_mw,
        "p_max_pu": case.output_mw[unit] / size_mw if units.fuel[unit] == "nuclear" else 1.0,
        "p_init": before.output_mw[unit],
    }
    if ramp < 1 - min(how["p_min_pu"], 0):
        leap = max(ramp, units.min_output_mw[unit] / size_mw, units.p_min_mw[unit] / size_mw)
        how |= {"ramp_limit_up": ramp, "ramp_limit_down": ramp}
        how |= (
            {"ramp_limit_start_up": leap, "ramp_limit_shut_down": leap} if idle or stoppable_units(case)[unit] else {}
        )
    if not (idle or stoppable_units(case)[unit]):
        return how
    return how | {
        "committable": True,
        "stand_by_cost": units.no_load_cost_per_h[unit],
        "start_up_cost": units.start_cost[unit],
        "min_up_time": int(np.ceil(units.min_up_h[unit])),
        "min_down_time": int(np.ceil(units.min_down_h[unit])),
        "up_time_before": 99 * before.online[unit],
        "down_time_before": 99 * (not before.online[unit]),
    }
