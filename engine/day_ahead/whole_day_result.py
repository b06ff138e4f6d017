"""What planning a whole day returns."""

from dataclasses import dataclass
from typing import Literal

from emberline.engine.arrays import Bools, Floats, Frozen
from emberline.engine.assessment.results import StabilityLimits
from emberline.engine.contingency.fire import Fire
from emberline.engine.dispatch.plan import Plan
from emberline.engine.grid.case import Case
from emberline.engine.schedule.day import Day
from emberline.engine.settings import Settings


@dataclass(frozen=True, eq=False)
class Hour(Frozen):
    """One hour of the day. Its arrays have a value for every unit, wind and solar included."""

    hour: int  # from 0, by its beginning
    time: str  # when it begins, on the Pacific clock
    load_mw: float
    online: Bools
    output_mw: Floats
    scheduled_mw: Floats  # with no fire
    started: tuple[int, ...]  # the units that run only because of the fire
    shed_mw: Floats  # for every load
    cost_per_h: float  # fuel, no-load, starts and load shed
    fire_cost_per_h: float  # of its departures from the schedule, priced as a plan is
    corridor_mw: float
    scheduled_corridor_mw: float
    threatened: bool = False
    limits: StabilityLimits | None = None  # this and the rest: only if it is threatened, or its lines are opened
    corridor_limit_mw: float | None = None  # None: no row of the fire bounds the corridor's flow
    plan: Plan | None = None
    secure: bool | None = None  # by the verdict on this very dispatch
    failures: tuple[str, ...] = ()  # why it is not secure


@dataclass(frozen=True)
class TimetableLine:
    """One line of the timetable."""

    at_h: float  # hours after midnight
    time: str
    kind: Literal["schedule", "window", "start", "lower", "raise", "return", "trim", "voltage", "arm", "shed", "switch"]
    what: str
    unit: int | None = None


@dataclass(frozen=True, eq=False)
class WholeDay:
    """A day's commitment and dispatch under a fire that threatens for a window, hour by hour and as a timetable."""

    case: Case  # as it was loaded
    day: Day  # spelled out
    fire: Fire
    settings: Settings
    window: str
    response: str  # the one that was used, so never `auto`
    hours: tuple[Hour, ...]
    actions: tuple[TimetableLine, ...]
    gap: float  # proven for the running cost with no fire, as a share of it
    rounds: int  # how often the day was solved with the fire's rows
    notes: tuple[str, ...]

    @property
    def threatened(self) -> tuple[Hour, ...]:
        """The hours in which the fire's rows hold."""
        return tuple(each for each in self.hours if each.threatened)

    @property
    def secure(self) -> bool:
        """Every threatened hour passes its verdict, and so does any earlier one in which the lines are opened."""
        return all(each.secure for each in self.hours if each.plan)

    @property
    def cost(self) -> float:
        """The day's running cost, in $."""
        return sum(each.cost_per_h for each in self.hours)

    @property
    def fire_cost(self) -> float:
        """What being ready for the fire costs over the day, in $."""
        return sum(each.fire_cost_per_h for each in self.hours)


Action = TimetableLine  # its name in the public API
