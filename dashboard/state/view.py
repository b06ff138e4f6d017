"""A what-if on the page, with its plan and verdict. All visitors share the bounded caches behind it."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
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
    "verdict": Memo(24, lambda verdict: verdict.recording.voltage_pu.nbytes / 8e6 if verdict.recording else 1),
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

    def plan(self, progress: engine.Progress | None = None) -> engine.Plan:
        def solve(report: engine.Progress) -> engine.Plan:
            return self.planner().solve(self.whatif.risk, self.whatif.confidence, progress=report)

        return self._cached("plan", self.whatif.up_to(PLAN), solve, progress)

    def verdict(self, scenario: int | None = None, draw: int | None = None) -> engine.Verdict:
        """On the forecast, in one of the scenarios, or under one of the drawn fires."""

        def judge(_: engine.Progress) -> engine.Verdict:
            planner, plan = self.planner(), self.plan()
            return planner.verdict(plan, scenario) if draw is None else engine.replay_draw(planner, plan, draw)

        return self._cached("verdict", (self.whatif.up_to(PLAN), scenario, draw), judge)

    def verdict_without_action(self) -> engine.Verdict:
        return self._cached("verdict", self.whatif.up_to(PROBLEM), lambda _: self.planner().verdict(None))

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
