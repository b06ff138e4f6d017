"""The checks on the grid once it has settled. They need no dynamic data."""

from typing import NamedTuple

import numpy as np

from emberline.engine.arrays import Floats
from emberline.engine.status import Status
from emberline.engine.verdict.evidence import Evidence, NotJudged
from emberline.engine.verdict.finding import at_places, worst_rows
from emberline.engine.verdict.result import Check, Place
from emberline.engine.verdict.settled import Settled, larger_end_mva

LEAST_LOST_MW = 0.5


class Band(NamedTuple):
    low_pu: Floats
    high_pu: Floats


def standing_band(found: Evidence) -> Band:
    """The limits, moved out for each bus that the schedule or the plan has beyond them before the fire."""
    limits, before_pu = found.settings, np.abs([found.scheduled.voltage_pu, found.before.voltage_pu])
    lowest_pu, highest_pu = before_pu.min(axis=0), before_pu.max(axis=0)
    return Band(
        np.where(lowest_pu < limits.voltage_low_pu, lowest_pu - limits.standing_pu, limits.voltage_low_pu),
        np.where(highest_pu > limits.voltage_high_pu, highest_pu + limits.standing_pu, limits.voltage_high_pu),
    )


def voltage_band(found: Evidence) -> Band:
    """With the limit on the change at load buses."""
    before_pu, (low_pu, high_pu) = np.abs(found.before.voltage_pu), standing_band(found)
    change_pu = np.where(found.load_buses, found.settings.voltage_change * before_pu, np.inf)
    return Band(np.maximum(low_pu, before_pu - change_pu), np.minimum(high_pu, before_pu + change_pu))


def loading_limits(found: Evidence) -> Floats:
    """The emergency rating, or what a branch that is beyond it before the fire stood at, plus the allowance."""
    limits = found.settings
    before = np.maximum(larger_end_mva(found.scheduled), larger_end_mva(found.before)) / found.case.branches.rating_mw
    return np.where(before > limits.emergency_rating, before + limits.standing_loading, limits.emergency_rating)


def voltage(found: Evidence) -> Check:
    if found.no_settling:
        return Check("voltage", Status.FAIL, limit=found.settings.voltage_low_pu, unit="pu", detail=found.no_settling)
    after_pu, (low_pu, high_pu), limits = _settled(found).voltage_pu, voltage_band(found), found.settings
    excess_pu = np.maximum(low_pu - after_pu, after_pu - high_pu)
    nominal_pu = after_pu.clip(limits.voltage_low_pu, limits.voltage_high_pu)
    status, buses = worst_rows(excess_pu, found.judged_buses & np.isfinite(after_pu), after_pu != nominal_pu)
    limit_pu = np.where(low_pu - after_pu > after_pu - high_pu, low_pu, high_pu)
    if status is Status.STANDING:
        limit_pu, buses = nominal_pu, sorted(buses, key=lambda bus: -abs(after_pu[bus] - nominal_pu[bus]))
    places = [Place("bus", bus, float(after_pu[bus]), float(limit_pu[bus])) for bus in buses]
    detail = f"{abs(found.before.voltage_pu[buses[0]]):.3f} pu before the fire" if buses else ""
    return at_places("voltage", status, found.case, places, "pu", detail)


def thermal(found: Evidence) -> Check:
    rating_mw, emergency = found.case.branches.rating_mw, found.settings.emergency_rating
    loading, limit = _settled(found).flow_mva / rating_mw, loading_limits(found)
    status, branches = worst_rows(loading - limit, found.judged_branches, loading > emergency)
    if status is Status.STANDING:
        limit, branches = np.full(limit.size, emergency), sorted(branches, key=lambda branch: -loading[branch])
    places = [Place("branch", branch, float(loading[branch]), float(limit[branch])) for branch in branches]
    if not branches:
        return Check("thermal", Status.PASS, limit=emergency, detail="No branch has a rating")
    before = larger_end_mva(found.before)[branches[0]] / rating_mw[branches[0]]
    return at_places("thermal", status, found.case, places, "", f"{before:.0%} before the fire")


def load_served(found: Evidence) -> Check:
    remains, apart = found.remains, []
    if found.failure and remains.lost_mw < LEAST_LOST_MW:
        raise NotJudged(found.failure)
    if found.case.dynamics and found.no_run:
        raise NotJudged(found.no_run)
    for mw, how in ((remains.dropped_mw, "dropped by the plan"), (remains.cut_off_mw, "cut off by the fire")):
        apart += [f"{mw:,.0f} MW {how}"] * (mw >= LEAST_LOST_MW)
    detail = f"Apart from {' and '.join(apart)}" if apart else ""
    if (lost_mw := found.lost_mw) < LEAST_LOST_MW:
        return Check("load_served", Status.PASS, 0.0, 0.0, "MW", detail=detail)
    losses = [(each.mw, each.bus) for each in found.events_of("load_shed", "blackout")]
    if found.settled:
        losses += [(part.short_mw, int(part.buses[part.case.reference_bus])) for part in found.settled.parts]
    return at_places("load_served", Status.FAIL, found.case, [Place("bus", max(losses)[1], lost_mw, 0.0)], "MW", detail)


def _settled(found: Evidence) -> Settled:
    if found.settled is None:
        raise NotJudged(found.failure or found.no_settling)
    return found.settled
