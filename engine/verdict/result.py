"""What judging a plan returns."""

from dataclasses import dataclass
from typing import Literal

from emberline.engine.arrays import Floats, Frozen
from emberline.engine.assessment.results import Recording
from emberline.engine.contingency.fire import Fire
from emberline.engine.dynamics.traces import Remains
from emberline.engine.grid.events import Event
from emberline.engine.status import Status


@dataclass(frozen=True)
class Place:
    """Where a check was measured, and what it found there."""

    kind: Literal["bus", "branch", "unit"]
    row: int
    value: float
    limit: float


@dataclass(frozen=True)
class Check:
    """One line of a verdict: its worst value against its limit, both in `unit`."""

    name: str
    status: Status
    value: float | None = None  # where it is worst
    limit: float | None = None
    unit: str = ""  # of both; a share has none
    where: str = ""
    detail: str = ""  # what happens there, or why it is not judged
    places: tuple[Place, ...] = ()  # all that have this status, worst first; for a pass, the nearest to its limit


@dataclass(frozen=True, eq=False)
class Verdict(Frozen):
    """One plan under one fire, in AC, with protection acting."""

    fire: Fire
    checks: tuple[Check, ...]
    secure: bool  # none fails, and none is left unjudged, except for want of dynamic data
    harm: str  # the first slip, shedding or collapse; empty if there is none
    events: tuple[Event, ...] = ()
    failure: str | None = None  # why there is no complete run to judge
    load_lost_mw: float = 0.0  # to relays, and to collapse
    load_dropped_mw: float = 0.0  # by the plan's armed actions
    load_cut_off_mw: float = 0.0  # left by the fire with no source
    voltage_pu: Floats | None = None  # once settled; NaN where it is dark
    flow_mva: Floats | None = None  # once settled, at the end that carries more
    tsi: float | None = None
    recording: Recording | None = None
    notes: tuple[str, ...] = ()
    collapsed: bool = False  # the grid that is left has no power flow, or only one at a voltage too low to run on
    remains: Remains | None = None  # None if the plan has no power flow even before the fire

    @property
    def survived(self) -> bool:
        """No machine slips, no relay sheds load, and nothing collapses."""
        return not self.harm

    def check(self, name: str) -> Check:
        """The check of this name, such as `thermal`."""
        return {each.name: each for each in self.checks}[name]

    @property
    def failed(self) -> tuple[Check, ...]:
        """The checks that fail."""
        return tuple(each for each in self.checks if each.status is Status.FAIL)

    def units(self, *kinds: str) -> tuple[int, ...]:
        """Those that events of these kinds tripped, in order. With no kind, all that were tripped."""
        events = [each for each in self.events if each.kind in kinds or not kinds]
        return tuple(each.unit for each in events if each.unit is not None)
