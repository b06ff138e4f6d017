"""A what-if on the page, with its plan and verdict. All visitors share the bounded caches behind it."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from emberline import engine
from emberline.dashboard.state import uploads
from emberline.engine.inputs.batch_work import BatchWork
from emberline.engine.inputs.memo import Memo
from emberline.engine.inputs.resolver import Resolver
from emberline.engine.inputs.whatif import GRID, PLAN, PROBLEM, WhatIf

_REST_S = 1.5  # the hedge's drawn fires take every core, so they wait to see whether a slider moves again
_CACHES: dict[str, Memo[Any]] = {
    "grid": Memo(4),
    "case": Memo(8),
    "perimeters": Memo(8),
    "fire": Memo(64),
    "day ahead": Memo(8),
    "whole day": Memo(4),
    "planner": Memo(10, lambda planner: len(planner.case.buses) / 1500),
    "plan": Memo(256),
    "judged": Memo(256),
    "stress": Memo(256),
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
        if stage == PLAN:
            return bool((response := _CACHES["plan"].peek(self._plan_key)) and response.plan)
        return self.whatif.up_to(stage) in _CACHES[{GRID: "case", PROBLEM: "planner"}[stage]]

    def planner(self, progress: engine.Progress | None = None) -> engine.Planner:
        return self._cached("planner", self.whatif.up_to(PROBLEM), self._make_planner, progress)

    def assessment(self, progress: engine.Progress | None = None) -> engine.Assessment:
        return self.planner(progress).assessment

    def plan(self, progress: engine.Progress | None = None) -> engine.Plan:
        """Of the chosen response. If it cannot be ready in time, the plan with no lead time."""
        if (plan := (response := self._response(progress)).plan) is None:
            raise engine.SolveError(response.obstacle)
        return replace(plan, risk=self.whatif.risk)

    def judged(self, progress: engine.Progress) -> engine.Response:
        def judge(report: engine.Progress) -> engine.Response:
            response = self._response(report)
            return engine.judged(self.planner(), response, self.verdict()) if response.plan else response

        return self._cached("judged", self._plan_key, judge, progress)

    def keep(self, judged: engine.Response) -> None:
        """The chosen response, worked out elsewhere."""
        for cache in ("plan", "judged"):
            _CACHES[cache].put(self._plan_key, judged)

    def stress(self, batch: BatchWork, progress: engine.Progress) -> engine.Stress:
        """Responses that do the same things share their drawn fires."""

        def draw(report: engine.Progress) -> engine.Stress:
            rested_at = time.monotonic() + _REST_S * (self.whatif.response == "hedge")
            while time.monotonic() < rested_at:
                report(0.0, "Drawing fires")
                time.sleep(0.1)
            return engine.stress_test(
                self.planner(),
                plan,
                batch.draws,
                clearing_time=False,
                costs=True,
                scheduler=batch.scheduler,
                progress=report,
            )

        plan = self.plan()
        return self._cached("stress", (self.whatif.up_to(PROBLEM), plan.actions, batch.draws), draw, progress)

    def known_response(self, batch: BatchWork) -> engine.Response | None:
        """The chosen one if it has been judged, with its drawn fires if those are done. This starts no work."""
        response: engine.Response | None = _CACHES["judged"].peek(self._plan_key)
        if response is None or response.plan is None:
            return response
        key = self.whatif.up_to(PROBLEM), response.plan.actions, batch.draws
        return replace(response, stress=_CACHES["stress"].peek(key))

    def verdict(self, scenario: int | None = None, draw: int | None = None) -> engine.Verdict:
        """On the forecast, in one of the scenarios, or under one of the drawn fires."""

        def judge(_: engine.Progress) -> engine.Verdict:
            planner, plan = self.planner(), self.plan()
            return planner.verdict(plan, scenario) if draw is None else engine.replay_draw(planner, plan, draw)

        return self._cached("verdict", (self._plan_key, scenario, draw), judge)

    def verdict_without_action(self) -> engine.Verdict:
        return self._cached("verdict", self.whatif.up_to(PROBLEM), lambda _: self.planner().verdict(None))

    @cached_property
    def _plan_key(self) -> WhatIf:
        """Only the hedge depends on λ*."""
        return self.whatif.up_to(PLAN).without(["risk"] * (self.whatif.response != "hedge"))

    def _response(self, progress: engine.Progress | None) -> engine.Response:
        def solve(report: engine.Progress) -> engine.Response:
            whatif = self.whatif
            return engine.respond(self.planner(), whatif.response, whatif.risk, whatif.confidence, progress=report)

        return self._cached("plan", self._plan_key, solve, progress)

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
