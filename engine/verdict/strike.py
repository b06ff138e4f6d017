"""What it costs when the fire strikes a plan. Every price and duration in it is an assumption, and a setting."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from emberline.engine.arrays import Floats
from emberline.engine.contingency.overloads import monitored_branches, post_fire_flow_mw
from emberline.engine.dispatch.correction import correct, normal_limits_mw
from emberline.engine.dynamics.traces import Remains
from emberline.engine.errors import SolveError
from emberline.engine.grid.case import Case
from emberline.engine.grid.linear import DcNetwork
from emberline.engine.settings import Settings
from emberline.engine.verdict.result import Verdict
from emberline.engine.verdict.settled import pick_up_mw

CORRECTION_MIN = 30.0  # operators must cure an exceedance within this
FUELS = ("nuclear", "coal", "gas")


class Strike(NamedTuple):
    """In $. The parts add up to the whole."""

    load: float = 0.0  # lost, dropped, cut off or shed to correct an overload, until it is restored
    nuclear: float = 0.0  # the energy that replaces tripped units until they are back
    coal: float = 0.0
    gas: float = 0.0
    other: float = 0.0
    slipped: float = 0.0  # the same for machines that slipped a pole
    correction: float = 0.0  # redispatch that brings branches back within their ratings


def outage_h(case: Case, settings: Settings) -> Floats:
    """How long each unit is out after a trip."""
    hours = {fuel: getattr(settings, f"{fuel}_h") for fuel in FUELS}
    return np.array([hours.get(fuel, settings.other_h) for fuel in case.units.fuel.tolist()])


def blackout(planned: Case, settings: Settings) -> Strike:
    """What is counted where a run has not shown that any load is left."""
    return Strike(load=float(planned.load_mw.clip(0).sum()) * settings.shed_price * settings.restore_h)


def strike_cost(planned: Case, verdict: Verdict, settings: Settings) -> Strike:
    """`settings` must state the clearing price, at which energy is replaced."""
    if (remains := verdict.remains) is None:
        return blackout(planned, settings)
    slipped = np.isin(np.arange(len(planned.units)), verdict.units("pole_slip"))
    per_h = planned.output_mw.clip(0) * ~remains.running * (settings.clearing_price or 0.0)
    tripped, fuel = per_h * outage_h(planned, settings) * ~slipped, planned.units.fuel
    by_fuel = [float(tripped[mask].sum()) for mask in (*(fuel == each for each in FUELS), ~np.isin(fuel, FUELS))]
    energy = Strike(0.0, *by_fuel)._replace(slipped=float(per_h[slipped].sum()) * settings.slipped_h)
    if verdict.failure:
        return energy._replace(load=blackout(planned, settings).load)
    shed_mw, correction_per_h = _correction(planned, remains, settings)
    lost_mw = verdict.load_lost_mw + shed_mw
    if verdict.collapsed:  # no one can say how far it spreads, so at least what the lines carried is counted
        lost_mw = max(lost_mw, float(np.abs(DcNetwork(planned).scheduled_flow_mw[list(verdict.fire.branches)]).sum()))
    load = (lost_mw + verdict.load_dropped_mw + verdict.load_cut_off_mw) * settings.shed_price * settings.restore_h
    return energy._replace(load=load, correction=correction_per_h * settings.restore_h)


def _correction(planned: Case, remains: Remains, settings: Settings) -> tuple[float, float]:
    """The MW shed and the $/h of redispatch that bring the main grid back within its normal ratings, in DC."""
    main, units = remains.island == 0, planned.units
    running, served = remains.running & main[units.bus], remains.served * main[planned.loads.bus]
    lacking_mw = planned.output_mw[~running].sum() - planned.load_mw @ (1 - served)
    room_mw = np.maximum(units.p_max_mw - units.p_mw if lacking_mw > 0 else units.p_mw - units.p_min_mw, 0)
    change_mw = pick_up_mw(lacking_mw, units.p_max_mw.clip(1, 1e6) * (running & ~units.is_inverter), room_mw)
    left = replace(
        planned, units=units.changed(online=running, p_mw=units.p_mw + change_mw), loads=planned.loads.scaled(served)
    )
    limits_mw = normal_limits_mw(planned, settings) + settings.standing_loading * planned.branches.rating_mw
    if not (np.abs(post_fire_flow_mw(left, remains.in_service)) > limits_mw)[monitored_branches(planned)].any():
        return 0.0, 0.0
    try:
        found = correct(
            left, left, remains.in_service, (), replace(settings, pricing="incremental"), CORRECTION_MIN, limits_mw
        )
    except SolveError:
        return float(left.load_mw.clip(0).sum()), 0.0
    return float(found.shed_mw.sum()), max(found.generation_cost_per_h, 0.0)
