"""Another day on the same grid: a different load, or units out of service."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from emberline.engine.arrays import Bools, Floats
from emberline.engine.errors import InputError, SolveError
from emberline.engine.grid.case import Case
from emberline.engine.grid.lookup import find_unit
from emberline.engine.progress import Progress, silent
from emberline.engine.schedule.ac_solution import in_ac, standing_notes
from emberline.engine.schedule.clock import Clock, parse_date
from emberline.engine.schedule.commitment import OneHourCommitment
from emberline.engine.schedule.day import NAMED_DAYS, Day
from emberline.engine.schedule.demand import hourly_factors, is_wecc, parse_hour
from emberline.engine.schedule.hourly import hourly_schedule
from emberline.engine.schedule.record import Schedule
from emberline.engine.settings import checked_number
from emberline.engine.storage.cache import cached

LOAD_SCALES = (0.35, 1.2)


def case_for_day(case: Case, day: Day, *, progress: Progress = silent) -> Case:
    """The case with a schedule for that day and a solved AC power flow; the case itself if nothing changes."""
    schedule = day_schedule(case, day, progress)
    return schedule.applied(case) if schedule else case


def day_schedule(case: Case, day: Day, progress: Progress = silent) -> Schedule | None:
    day, units = spelled_out(case, day), case.units
    if day.is_hourly:
        if day.at is None:
            raise InputError("A date or a profile gives a whole day. Say which of its hours to take, such as --at 17.")
        found = hourly_schedule(case, day, progress)
        return replace(found.hours[day.at], notes=(*found.hours[day.at].notes, *found.notes))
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
    if day.is_hourly and (day.hour or day.load_scale is not None):
        raise InputError("A date or a profile gives the load of every hour, so give no other load level beside it.")
    named = NAMED_DAYS.get(name, Day())
    level = day if day.hour or day.load_scale is not None else named
    scale = 1.0 if level.load_scale is None else checked_number("The load scale", level.load_scale, *LOAD_SCALES)
    hour = f"{parse_hour(level.hour):%Y-%m-%d %H:%M}" if level.hour else None
    off, barred = ({find_unit(case, key) for key in keys} for keys in (named.off + day.off, day.unavailable))
    off_keys, barred_keys = (tuple(case.unit_keys[unit] for unit in sorted(group)) for group in (off - barred, barred))
    date = str(parse_date(day.date)) if day.date else (day.profile and day.profile.date) or None
    return Day("", None if scale == 1 else scale, hour, off_keys, barred_keys, date, day.profile, _hour_of(day, date))


def _hour_of(day: Day, date: str | None) -> int | None:
    if day.at is None:
        return None
    if not day.is_hourly:
        raise InputError("An hour of the day needs the day's date or profile.")
    if not (hour := checked_number("The hour of the day", day.at, 0, len(Clock(date)) - 1)).is_integer():
        raise InputError(f"The hour of the day must be a whole number, not {day.at}.")
    return int(hour)


def _schedule(case: Case, day: Day, factors: Floats, off: Bools) -> Schedule:
    problem = OneHourCommitment(case, factors, off)
    unproven_per_h = (best := problem.best()).unproven
    _, (draft,), (solved,) = in_ac(problem, best)
    if solved is None and case.dynamics:
        raise SolveError(f"No workable schedule was found for this day: the AC power flow of {case.name} diverges.")
    notes = list(_notes(case, solved or draft, day, off))
    if unproven_per_h > problem.gap_per_h + 1:
        notes.append(f"The day's commitment ran out of time. It may cost {unproven_per_h:,.0f} $/h more than the best.")
    notes += ["This day's AC power flow diverges, so its schedule is DC only."] * (solved is None)
    return Schedule.of(solved or draft, factors, tuple(notes))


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
    yield from standing_notes(before, after)
