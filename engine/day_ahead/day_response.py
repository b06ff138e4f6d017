"""Which response a day is planned with. It is one for the whole window, since nobody switches lines hour by hour."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from emberline.engine.day_ahead.confirmation import DayThreat
from emberline.engine.day_ahead.rounds import Rounds
from emberline.engine.day_ahead.window_commitment import Changes
from emberline.engine.grid.case import Case
from emberline.engine.progress import Progress, portion
from emberline.engine.schedule.hourly import HourlySchedule


@dataclass(frozen=True, eq=False)
class PlannedWindow:
    rounds: Rounds
    changes: Changes
    passed_over: tuple[int, ...] = ()  # the hours for whose sake redispatch was given up

    @property
    def failing(self) -> tuple[int, ...]:
        return tuple(hour for hour, each in self.rounds.findings.items() if each.failures)


def answered(
    cases: Sequence[Case],
    schedule: HourlySchedule,
    threat: DayThreat,
    window: Sequence[int],
    scheduler: str | None,
    progress: Progress,
) -> PlannedWindow:
    """`auto` keeps the lines in service if redispatch is secure. If not, it takes the response that fails less."""

    def planned(response: str, report: Progress) -> Rounds:
        rounds = Rounds(cases, schedule, replace(threat, response=response), scheduler)
        rounds.plan_each(_hours(rounds.threat, window), report)
        return rounds

    rounds = planned("redispatch" if threat.response == "auto" else threat.response, portion(progress, 0.0, 0.45))
    first = PlannedWindow(rounds, rounds.run(portion(progress, 0.45, 0.7)))
    if threat.response != "auto" or not first.failing:
        return first
    rounds = planned("switch-off", portion(progress, 0.7, 0.85))
    second = PlannedWindow(rounds, rounds.run(portion(progress, 0.85, 1.0)), first.failing)
    return second if len(second.failing) < len(first.failing) else first


def _hours(threat: DayThreat, window: Sequence[int]) -> range:
    """The lines are opened before the window, so the hours in which that happens must bear it too."""
    earlier = math.ceil(threat.settings.switching_min / 60) if threat.switches_off else 0
    return range(max(window[0] - earlier, 0), window[-1] + 1)
