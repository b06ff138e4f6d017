"""All that the checks read: the grid before the fire, the run, and the grid once it has settled."""

from dataclasses import dataclass

from emberline.engine.arrays import Bools, Floats, Frozen
from emberline.engine.contingency.fire import Fire
from emberline.engine.dynamics.traces import Remains, Traces
from emberline.engine.grid.case import Case
from emberline.engine.grid.events import Event, RemedialAction
from emberline.engine.grid.power_flow import PowerFlow
from emberline.engine.settings import Settings
from emberline.engine.verdict.settled import Settled


class NotJudged(Exception):
    """A check has nothing to go on. The message says why."""


@dataclass(frozen=True, eq=False)
class Evidence(Frozen):
    case: Case  # as the plan leaves it
    fire: Fire
    actions: tuple[RemedialAction, ...]
    accepted: tuple[int, ...]  # the plants that the plan names as lost
    settings: Settings
    judged_buses: Bools
    judged_branches: Bools
    scheduled: PowerFlow
    before: PowerFlow
    remains: Remains
    events: tuple[Event, ...]
    traces: Traces | None = None
    settled: Settled | None = None
    no_run: str = ""  # why the traces, if any, show nothing about the fire
    no_settling: str = ""  # why the grid that is left has no power flow

    @property
    def run(self) -> Traces:
        if self.traces is None or self.no_run:
            raise NotJudged(self.no_run)
        return self.traces

    @property
    def failure(self) -> str | None:
        return self.traces.failure if self.traces else None

    @property
    def load_buses(self) -> Bools:
        loads = self.case.loads
        return self.judged_buses & (self.case.per_bus(loads.bus, self.load_mw * loads.sheddable) > 0)

    @property
    def load_mw(self) -> Floats:
        return self.case.load_mw.clip(0)

    @property
    def lost_mw(self) -> float:
        """A run that breaks down has not shown that any load is left."""
        if self.failure:
            return self.remains.lost_mw + float(self.load_mw @ self.remains.served)
        return self.remains.lost_mw + sum(part.short_mw for part in (self.settled.parts if self.settled else ()))

    def events_of(self, *kinds: str) -> list[Event]:
        return [each for each in self.events if each.kind in kinds]
