"""A what-if on the page, with its plan and replay. All visitors share the bounded caches behind it."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

from emberline import engine
from emberline.dashboard.state import uploads
from emberline.dashboard.state.memo import Memo
from emberline.dashboard.state.resolver import Resolver
from emberline.dashboard.state.whatif import GRID, PLAN, PROBLEM, WhatIf

_CACHES: dict[str, Memo[Any]] = {
    "grid": Memo(4),
    "case": Memo(8),
    "perimeters": Memo(8),
    "fire": Memo(64),
    "day ahead": Memo(8),
    "planner": Memo(10, lambda planner: len(planner.case.buses) / 1500),
    "plan": Memo(256),
    "replay": Memo(24, lambda replay: replay.recording.voltage_pu.nbytes / 8e6 if replay.recording else 1),
}


class View(Resolver):
    """One visitor's what-if, which can name only that visitor's files. Ask for slow results inside a job."""

    def __init__(self, whatif: WhatIf, visitor: str) -> None:
        super().__init__(whatif, partial(uploads.path, visitor), _CACHES)
        self.visitor = visitor

    def changed(self, **changes: Any) -> View:
        return View(replace(self.whatif, **changes), self.visitor)

    def has(self, stage: int) -> bool:
        """Whether the case, the planner or the plan is there without any work."""
        return self.whatif.up_to(stage) in _CACHES[{GRID: "case", PROBLEM: "planner", PLAN: "plan"}[stage]]

    def planner(self, progress: engine.Progress | None = None) -> engine.Planner:
        return self._cached("planner", self.whatif.up_to(PROBLEM), self._make_planner, progress)

    def assessment(self, progress: engine.Progress | None = None) -> engine.Assessment:
        return self.planner(progress).assessment

    def plan(self) -> engine.Plan:
        whatif = self.whatif
        return self._cached("plan", whatif.up_to(PLAN), lambda _: self.planner().solve(whatif.risk, whatif.confidence))

    def replay(self, scenario: int | None = None) -> engine.Replay:
        # Two threads that enter pandapower through a sub-module meet it half loaded. Asking for the package waits.
        import_module("pandapower")
        key = self.whatif.up_to(PLAN), scenario
        return self._cached("replay", key, lambda _: self.planner().replay(self.plan(), scenario))

    def _make_planner(self, progress: engine.Progress) -> engine.Planner:
        progress(0.0, "Assessing the fire")
        assessment = self.resolve(progress)
        progress(1.0, "Drawing the scenarios")
        return engine.Planner(assessment)


def scheduled(query: str, visitor: str, progress: engine.Progress) -> WhatIf:
    """The query's what-if, once its case has been read and its day scheduled."""
    view = View(WhatIf.from_query(query), visitor)
    view.case(progress)
    return view.whatif
