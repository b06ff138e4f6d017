"""Another day on the same grid: a different load, or units out of service."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from emberline.engine.arrays import Bools, Floats
from emberline.engine.contingency.overloads import monitored_branches
from emberline.engine.errors import InputError, SolveError
from emberline.engine.grid.case import Case
from emberline.engine.grid.linear import DcNetwork
from emberline.engine.grid.lookup import find_unit
from emberline.engine.grid.topology import adjacency
from emberline.engine.schedule.ac_solution import solved_in_ac, with_dc_angles
from emberline.engine.schedule.baseline import committed_baseline, stoppable_units
from emberline.engine.schedule.day import NAMED_DAYS, Day
from emberline.engine.schedule.demand import hourly_factors, is_wecc, parse_hour
from emberline.engine.schedule.record import Schedule
from emberline.engine.settings import checked_number
from emberline.engine.storage.cache import cached

LOAD_SCALES = (0.35, 1.2)
LOW_VOLTAGE_PU = 0.94  # a day that takes a bus below this, and below the case's own voltage, gets a unit back
MOST_REPAIRS = 4
NOTABLE_OVERLOAD_MW = 10.0


def case_for_day(case: Case, day: Day) -> Case:
    """The case with a schedule for that day and a solved AC power flow; the case itself if nothing changes."""
    schedule = day_schedule(case, day)
    return schedule.applied(case) if schedule else case


def day_schedule(case: Case, day: Day) -> Schedule | None:
    day, units = spelled_out(case, day), case.units
    barred = np.isin(case.unit_keys, day.unavailable)
    off = np.isin(case.unit_keys, day.off) | barred
    level = hourly_factors(case, parse_hour(day.hour)) if day.hour else day.load_scale or 1.0
    factors = np.where(case.loads.sheddable & (case.load_mw > 0), level, 1.0)
    marked = replace(case, units=units.changed(available=units.available & ~barred))
    if (factors != 1).any() or (off & units.online).any():
        return cached("day", (marked, day), lambda: _schedule(marked, day, factors, off))
    return Schedule.of(marked, factors, ()) if (barred & units.available).any() else None


def spelled_out(case: Case, day: Day) -> Day:
    """The day without a name and in one spelling, so that equal days compare equal."""
    name = "-".join(day.name.lower().replace("_", " ").split())
    if name and name not in NAMED_DAYS:
        raise InputError(f"Unknown day '{day.name}'. The named days are {' and '.join(NAMED_DAYS)}.")
    if name and not is_wecc(case):
        raise InputError(f"The day {name} is on the WECC 240 case. Give {case.name} a load level or units off instead.")
    if day.hour and day.load_scale is not None:
        raise InputError("Give the load as a scale or as an hour, not both.")
    named = NAMED_DAYS.get(name, Day())
    level = day if day.hour or day.load_scale is not None else named
    scale = 1.0 if level.load_scale is None else checked_number("The load scale", level.load_scale, *LOAD_SCALES)
    hour = f"{parse_hour(level.hour):%Y-%m-%d %H:%M}" if level.hour else None
    off, barred = ({find_unit(case, key) for key in keys} for keys in (named.off + day.off, day.unavailable))
    keys = (tuple(case.unit_keys[unit] for unit in sorted(group)) for group in (off - barred, barred))
    return Day("", None if scale == 1 else scale, hour, *keys)


def _schedule(case: Case, day: Day, factors: Floats, off: Bools) -> Schedule:
    """The commitment knows no voltages, so where they sag or do not solve, units that it stopped are kept on."""
    may_stop, fallback = stoppable_units(case) & ~off & (factors < 1).any(), None
    for repairs_left in range(MOST_REPAIRS, -1, -1):
        draft = with_dc_angles(committed_baseline(case, factors, off, may_stop & (repairs_left > 0)), case)
        stopped = np.flatnonzero(may_stop & ~draft.units.online)
        try:
            fallback = solved = solved_in_ac(draft)
        except SolveError as error:
            if not stopped.size:
                if fallback is None and case.dynamics:
                    raise SolveError(f"No workable schedule was found for this day. {error}") from None
                break
            may_stop[stopped[np.argsort(-case.units.q_max_mvar[stopped])[: -(-stopped.size // 2)]]] = False
            continue
        sag_pu = np.minimum(LOW_VOLTAGE_PU, case.buses.vm_pu - 0.01) - solved.buses.vm_pu
        if sag_pu.max() <= 0 or not stopped.size:
            break
        links = adjacency(case, case.branches.in_service)
        hops = csgraph.shortest_path(links, unweighted=True, indices=int(sag_pu.argmax()))[case.units.bus[stopped]]
        may_stop[stopped[hops == hops.min()]] = False
    notes = (*_notes(case, fallback or draft, day, off), *(fallback or draft).notes[len(case.notes) :])
    unsolved = () if fallback else ("This day's AC power flow diverges, so its schedule is DC only.",)
    return Schedule.of(fallback or draft, factors, notes + unsolved)


def _notes(before: Case, after: Case, day: Day, off: Bools) -> Iterator[str]:
    was, now = before.units.online, after.units.online
    if day.hour or day.load_scale:
        source = f"the real demand of the hour ending {day.hour} UTC" if day.hour else f"{day.load_scale:g} of its own"
        yield (
            f"Assumed: the load is {after.load_mw.sum():,.0f} MW, {source}. A unit commitment made the schedule: it "
            f"stops {(was & ~now & ~off).sum()} units and starts {(now & ~was).sum()}. Wind, solar and fixed imports "
            "are as in the case, whatever the hour."
        )
    if (taken := np.flatnonzero(off & was)).size:
        names = ", ".join(before.unit_label(unit) for unit in taken[:6]) + " and more" * (taken.size > 6)
        yield f"Off on this day: {names}. The case has {before.output_mw[taken].sum():,.0f} MW on them."
    allowed_mw = np.maximum(before.branches.rating_mw, np.abs(DcNetwork(before).scheduled_flow_mw))
    excess_mw = np.where(monitored_branches(before), np.abs(DcNetwork(after).scheduled_flow_mw) - allowed_mw, 0)
    if excess_mw.max(initial=0) > NOTABLE_OVERLOAD_MW:
        yield (
            f"This day's schedule overloads {(excess_mw > NOTABLE_OVERLOAD_MW).sum()} branches before any fire, "
            f"most of all {before.branch_label(int(excess_mw.argmax()))}, by {excess_mw.max():,.0f} MW."
        )
    if (lowest_pu := after.buses.vm_pu.min()) < min(LOW_VOLTAGE_PU, before.buses.vm_pu.min() - 0.01):
        yield f"On this day the voltage at {after.bus_label(int(after.buses.vm_pu.argmin()))} is {lowest_pu:.3f} pu."
