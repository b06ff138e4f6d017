"""The checks on the grid at rest: as the plan leaves it, and once it has settled. They need no dynamic data.

Their arrays have two rows, `BEFORE` the fire and `AFTER` it.
"""

from typing import Literal, NamedTuple

import numpy as np

from emberline.engine.arrays import Bools, Floats
from emberline.engine.status import Status
from emberline.engine.verdict.evidence import Evidence, NotJudged
from emberline.engine.verdict.ledger import LEAST_LOST_MW, ledger_of
from emberline.engine.verdict.result import Check, Place, at_places, worst_rows
from emberline.engine.verdict.settled import larger_end_mva

BEFORE, AFTER = 0, 1


class Band(NamedTuple):
    low_pu: Floats
    high_pu: Floats


def standing_band(found: Evidence) -> Band:
    """The limits, moved out for each bus that the schedule has beyond them. What a plan causes is never standing."""
    limits, lowest_pu, highest_pu = found.settings, found.scheduled_pu.min(axis=0), found.scheduled_pu.max(axis=0)
    return Band(
        np.where(lowest_pu < limits.voltage_low_pu, lowest_pu - limits.standing_pu, limits.voltage_low_pu),
        np.where(highest_pu > limits.voltage_high_pu, highest_pu + limits.standing_pu, limits.voltage_high_pu),
    )


def voltage_band(found: Evidence) -> Band:
    """After the fire, a load bus also has a limit on its change."""
    before_pu, (low_pu, high_pu) = found.before.voltage_pu, standing_band(found)
    change_pu = np.where(found.load_buses, found.settings.voltage_change * before_pu, np.inf)
    return Band(
        np.array([low_pu, np.maximum(low_pu, before_pu - change_pu)]),
        np.array([high_pu, np.minimum(high_pu, before_pu + change_pu)]),
    )


def scheduled_loading(found: Evidence) -> Floats:
    return np.asarray(np.max(list(map(larger_end_mva, found.scheduled)), axis=0) / found.case.branches.rating_mw)


def loading_limits(found: Evidence) -> Floats:
    """The emergency rating, or what a branch that the schedule has beyond it stood at, plus the allowance."""
    limits, stood = found.settings, scheduled_loading(found)
    return np.where(stood > limits.emergency_rating, stood + limits.standing_loading, limits.emergency_rating)


def voltage(found: Evidence) -> Check:
    limits = found.settings
    if found.settled is None and found.collapse:
        return Check("voltage", Status.FAIL, limit=limits.voltage_low_pu, unit="pu", detail=found.collapse)
    after_pu = found.settled.voltage_pu if found.settled else np.full(len(found.case.buses), np.nan)
    value_pu, (low_pu, high_pu) = np.array([found.before.voltage_pu, after_pu]), voltage_band(found)
    limit_pu = np.where(low_pu - value_pu > value_pu - high_pu, low_pu, high_pu)
    excess_pu = np.maximum(low_pu - value_pu, value_pu - high_pu)
    nominal_pu = value_pu.clip(limits.voltage_low_pu, limits.voltage_high_pu)
    status, places = _worst("bus", found.baseline.judged_buses, value_pu, excess_pu, limit_pu, nominal_pu)
    if not places:
        return Check("voltage", status, unit="pu")
    bus = places[0].row
    stood_pu = max(found.scheduled_pu[:, bus], key=lambda each: abs(each - 1))
    detail = _detail(places[0], status, f"{found.before.voltage_pu[bus]:.3f} pu", f"{stood_pu:.3f} pu")
    return at_places("voltage", status, found.case, places, "pu", detail)


def thermal(found: Evidence) -> Check:
    rating_mw, emergency = found.case.branches.rating_mw, found.settings.emergency_rating
    after_mva = found.settled.flow_mva if found.settled else np.full(rating_mw.size, np.nan)
    loading, limit = np.array([found.before.flow_mva, after_mva]) / rating_mw, np.tile(loading_limits(found), (2, 1))
    judged, nominal = found.baseline.judged_branches, np.minimum(loading, emergency)
    status, places = _worst("branch", judged, loading, loading - limit, limit, nominal)
    if found.settled is None and status is not Status.FAIL:
        raise NotJudged(found.failure or found.collapse)
    if not places:
        return Check("thermal", Status.PASS, limit=emergency, detail="No branch has a rating")
    branch = places[0].row
    detail = _detail(places[0], status, f"{loading[BEFORE, branch]:.1%}", f"{scheduled_loading(found)[branch]:.1%}")
    return at_places("thermal", status, found.case, places, "", detail)


def load_served(found: Evidence) -> Check:
    if found.case.dynamics and found.baseline.no_run:
        raise NotJudged(found.baseline.no_run)
    ledger = ledger_of(found)
    meant = ((ledger.dropped_mw, "dropped by the plan"), (ledger.cut_off_mw, "cut off by the fire"))
    apart = " and ".join(f"{mw:,.0f} MW {how}" for mw, how in meant if mw >= LEAST_LOST_MW)
    said = ["Assumed to be what the fire's lines carried"] * ledger.assumed + [f"Apart from {apart}"] * bool(apart)
    if ledger.lost_mw < LEAST_LOST_MW:
        if found.collapse:
            raise NotJudged(found.collapse)
        return Check("load_served", Status.PASS, 0.0, 0.0, "MW", detail=". ".join(said))
    if not (losses := _losses(found)):
        return Check("load_served", Status.FAIL, ledger.lost_mw, 0.0, "MW", detail=". ".join(said))
    place = Place("bus", max(losses)[1], ledger.lost_mw, 0.0)
    return at_places("load_served", Status.FAIL, found.case, [place], "MW", ". ".join(said))


def _losses(found: Evidence) -> list[tuple[float, int]]:
    """The MW and the bus of each loss whose place is known."""
    losses = [(each.mw, each.bus) for each in found.events_of("load_shed", "blackout")]
    parts = found.settled.parts if found.settled else ()
    return losses + [(part.short_mw, int(part.buses[part.case.reference_bus])) for part in parts if part.short_mw]


def _worst(
    kind: Literal["bus", "branch"], judged: Bools, value: Floats, excess: Floats, limit: Floats, nominal: Floats
) -> tuple[Status, list[Place]]:
    """Each place counts in the state in which it is worse. A standing one is shown against the ordinary limit."""
    known = judged & np.isfinite(value)
    excess, beyond = np.where(known, excess, -np.inf), np.where(known, np.abs(value - nominal), 0.0)
    status, rows = worst_rows(excess.max(axis=0), judged & np.isfinite(value[BEFORE]), beyond.max(axis=0))
    limit, worse = (nominal, beyond) if status is Status.STANDING else (limit, excess)
    states = np.where(worse[AFTER, rows] >= worse[BEFORE, rows], AFTER, BEFORE).tolist()
    return status, [
        Place(kind, row, float(value[state, row]), float(limit[state, row]), state == BEFORE)
        for row, state in zip(rows, states, strict=True)
    ]


def _detail(place: Place, status: Status, before: str, scheduled: str) -> str:
    if status is Status.STANDING:
        return f"{scheduled} as scheduled"
    return f"Before the fire. It is {scheduled} as scheduled" if place.before_fire else f"{before} before the fire"
