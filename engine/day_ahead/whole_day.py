"""From a date, a fire and its window to the day's hours and its timetable."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from emberline.engine.assessment.warm_up import warm_up_workers
from emberline.engine.contingency.corridor import corridor_signs
from emberline.engine.contingency.fire import Fire
from emberline.engine.day_ahead.confirmation import DayThreat
from emberline.engine.day_ahead.rounds import PlannedWindow, Rounds, answered
from emberline.engine.day_ahead.timetable import timetable
from emberline.engine.day_ahead.whole_day_result import Hour, WholeDay
from emberline.engine.day_ahead.window_commitment import Changes
from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case
from emberline.engine.grid.linear import DcNetwork
from emberline.engine.progress import Progress, portion, silent
from emberline.engine.schedule.clock import Clock, window_text
from emberline.engine.schedule.commitment import Dispatch, running_cost
from emberline.engine.schedule.day import Day
from emberline.engine.schedule.for_day import spelled_out
from emberline.engine.schedule.hourly import HourlySchedule, hourly_schedule
from emberline.engine.settings import DAY_RESPONSES, DEFAULT_CONFIDENCE, DEFAULT_WINDOW, Settings
from emberline.engine.storage.cache import cached


def plan_whole_day(
    case: Case,
    fire: Fire,
    day: Day,
    window: str | None = None,
    settings: Settings | None = None,
    *,
    response: str = "auto",
    scheduler: str | None = None,
    progress: Progress = silent,
) -> WholeDay:
    """Plan every hour of a `day` that has a date or a profile, for a case as it was loaded.

    The fire threatens in `window`, such as "14:00-20:00" on the Pacific clock. `response` is one of `DAY_RESPONSES`.
    Each step is cached, so a second run takes up where the first ended. `scheduler` is a Dask address.
    """
    day, text = replace(spelled_out(case, day), at=None), window_text(window or DEFAULT_WINDOW)
    if not day.is_hourly:
        raise InputError("A whole day needs a date, such as 2020-08-18, or a profile.")
    if response not in DAY_RESPONSES:
        raise InputError(f"The day's response must be one of {', '.join(DAY_RESPONSES)}, not {response!r:.40}.")
    threat = DayThreat(fire, replace(settings or Settings(), lead_time_min=None), response)
    Clock(day.date).hours_in(text)  # refuses a window that the clocks skip, before minutes of work
    found = cached(
        "whole-day",
        (case, day, text, threat),
        lambda: _planned(case, day, text, threat, scheduler, progress),
        known={"case": case, "fire": fire},
    )
    assumed = (f"Assumed: the fire threatens {text}, since no window was given.",) * bool(fire.outages and not window)
    return replace(found, notes=(*assumed, *found.notes))


def _planned(
    case: Case, day: Day, window: str, threat: DayThreat, scheduler: str | None, progress: Progress
) -> WholeDay:
    clock, fire = Clock(day.date), threat.fire
    threatened = clock.hours_in(window) if fire.outages else ()
    if threatened and not scheduler:
        warm_up_workers(case)
    schedule = hourly_schedule(case, day, portion(progress, 0.0, 0.4 if threatened else 1.0))
    cases = [each.applied(case) for each in schedule.hours]
    if threatened:
        answer = answered(cases, schedule, threat, threatened, scheduler, portion(progress, 0.4, 1.0))
    else:
        answer = PlannedWindow(
            Rounds(cases, schedule, replace(threat, response="wait"), None), _no_changes(case, len(clock))
        )
    rounds = answer.rounds
    hours = tuple(_hours(cases, clock, schedule, answer.changes, threatened, rounds))
    actions = timetable(case, clock, schedule.before, hours, fire, threat.settings)
    notes = (*_notes(case, hours, answer), *schedule.notes)
    facts = window, rounds.threat.response, hours, actions, schedule.gap, rounds.count, notes
    return WholeDay(case, day, fire, threat.settings, *facts)


def _no_changes(case: Case, hours: int) -> Changes:
    none = np.zeros((hours, len(case.units)))
    return Changes(none > 0, none, np.zeros((hours, len(case.loads))), np.zeros(hours))


def _hours(
    cases: Sequence[Case],
    clock: Clock,
    schedule: HourlySchedule,
    changes: Changes,
    window: Sequence[int],
    rounds: Rounds,
) -> Iterator[Hour]:
    scheduled, threat = schedule.dispatch, rounds.threat
    dispatch = Dispatch(scheduled.online | changes.started, scheduled.output_mw + changes.redispatch_mw)
    cost_per_h = running_cost(cases[0], dispatch, schedule.before) + threat.settings.shed_price * changes.shed_mw.sum(
        axis=1
    )
    # What the starts add in no-load and start costs, at the outputs of the schedule.
    fixed_per_h = running_cost(cases[0], replace(scheduled, online=dispatch.online), schedule.before)
    fire_cost_per_h = changes.cost_per_h + fixed_per_h - running_cost(cases[0], scheduled, schedule.before)
    for hour, case in enumerate(cases):
        network = DcNetwork(case)
        signs = corridor_signs(network, threat.fire.branches)
        moved_mw = case.per_bus(case.units.bus, changes.redispatch_mw[hour]) + case.per_bus(
            case.loads.bus, changes.shed_mw[hour]
        )
        before_mw = float(signs @ network.scheduled_flow_mw)
        found = Hour(
            hour=hour,
            time=clock.label(hour),
            load_mw=float(case.load_mw.sum()),
            online=dispatch.online[hour],
            output_mw=dispatch.output_mw[hour],
            scheduled_mw=scheduled.output_mw[hour],
            started=tuple(np.flatnonzero(changes.started[hour]).tolist()),
            shed_mw=changes.shed_mw[hour],
            cost_per_h=float(cost_per_h[hour]),
            fire_cost_per_h=float(fire_cost_per_h[hour]),
            corridor_mw=before_mw + float(signs @ network.transfer_mw(moved_mw)),
            scheduled_corridor_mw=before_mw,
        )
        if finding := rounds.findings.get(hour):
            plan = finding.demand.plan
            limit_mw = min(
                (before_mw + each.margin_mw for each in plan.margins if each.kind == "corridor"), default=None
            )
            found = replace(found, threatened=hour in window, corridor_limit_mw=limit_mw, plan=plan)
            found = replace(found, secure=not finding.failures, failures=finding.failures)
            if not threat.switches_off:
                found = replace(found, limits=rounds.limits[hour])
            elif found.threatened:
                found = replace(found, corridor_mw=0.0)
        yield found


def _notes(case: Case, hours: Sequence[Hour], answer: PlannedWindow) -> Iterator[str]:
    rounds = answer.rounds
    if times := ", ".join(hours[hour].time for hour in answer.passed_over):
        yield f"No redispatch was found that is secure at {times}, so the lines are switched off instead."
    if rounds.findings and not case.dynamics:
        yield "Static security only: the case has no dynamic data, so stability and ride-through are not assessed."
    if late := ", ".join(hours[hour].time for hour in rounds.out_of_reach):
        yield f"No dispatch of the day gives the relief that is needed at {late} within the ramps and the other limits."
    for each in hours:
        if each.failures:
            yield f"The hour from {each.time} is not secure. {' '.join(each.failures)}"
        elif each.plan and (share := each.plan.reliability.out_of_sample) < DEFAULT_CONFIDENCE:
            yield f"In the hour from {each.time} the limits hold in only {share:.1%} of the wind and solar outcomes."
    if lost := sorted({unit for each in hours if each.plan for unit in each.plan.accepted}):
        times = ", ".join(each.time for each in hours if each.plan and each.plan.accepted)
        plants = ", ".join(map(case.unit_label, lost))
        yield f"A strike in the hours from {times} can trip {plants}. The verdicts include that loss."
