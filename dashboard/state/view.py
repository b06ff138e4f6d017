"""A what-if on the page, with its plan and verdict. All visitors share the bounded caches behind it."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import cached_property, partial
from operator import attrgetter
from typing import Any

from emberline import engine
from emberline.dashboard.state import uploads
from emberline.engine.inputs.batch_work import BatchWork
from emberline.engine.inputs.memo import Memo
from emberline.engine.inputs.resolver import Resolver
from emberline.engine.inputs.whatif import GRID, PLAN, PROBLEM, WhatIf
from emberline.engine.records.advice import TITLES

_REST_S = 1.5  # the hedge's drawn fires take every core, so they wait to see whether a slider moves again
_CACHES: dict[str, Memo[Any]] = {
    "grid": Memo(4),
    "case": Memo(8),
    "perimeters": Memo(8),
    "fire": Memo(64),
    "day ahead": Memo(8),
    "whole day": Memo(4),
    "planner": Memo(10, lambda planner: len(planner.case.buses) / 1500),
    "plan": Memo(256, answered=lambda response: response.answered),
    "judged": Memo(256, answered=lambda response: response.answered),
    "stress": Memo(256, answered=lambda stress: not stress.unanswered),
    "verdict": Memo(
        24, lambda run: run.recording.voltage_pu.nbytes / 8e6 if run.recording else 1, attrgetter("answered")
    ),
}


class View(Resolver):
    """One visitor's what-if, which can name only that visitor's files. Ask for slow results inside a job.

    Where no plan meets the lead time, a response has its late plan. One that must be `in_time` has none, as in `solve`.
    """

    def __init__(self, whatif: WhatIf, visitor: str, in_time: bool = False) -> None:
        super().__init__(whatif, partial(uploads.path, visitor), _CACHES)
        self.visitor, self.in_time = visitor, in_time

    def changed(self, **changes: Any) -> View:
        return View(replace(self.whatif, **changes), self.visitor, self.in_time)

    def has(self, stage: int) -> bool:
        """Whether the case, the planner or the response is there without any work."""
        key = self.plan_key if stage == PLAN else self.whatif.up_to(stage)
        return key in _CACHES[{GRID: "case", PROBLEM: "planner", PLAN: "plan"}[stage]]

    @cached_property
    def plan_key(self) -> tuple[WhatIf, bool]:
        """Only the hedge depends on λ*."""
        whatif = self.whatif.up_to(PLAN).without(["risk"] * (self.whatif.response != "hedge"))
        return whatif, self.in_time and (whatif.settings.lead_time_min, whatif.spread_km_h) != (None, None)

    @property
    def plan_name(self) -> str:
        risk = f"λ* {self.whatif.risk:.2f}, " * (self.whatif.response == "hedge")
        return f"{TITLES[self.whatif.response]} at {risk}ε {self.whatif.confidence:.2f}"

    def planner(self, progress: engine.Progress | None = None) -> engine.Planner:
        return self._cached("planner", self.whatif.up_to(PROBLEM), self._make_planner, progress)

    def assessment(self, progress: engine.Progress | None = None) -> engine.Assessment:
        return self.planner(progress).assessment

    def response(self, progress: engine.Progress | None = None) -> engine.Response:
        def solve(report: engine.Progress) -> engine.Response:
            name, sliders = self.whatif.response, (self.whatif.risk, self.whatif.confidence)
            report(0.0, "Finding the cheapest plan")
            if not self.plan_key[1]:
                return engine.respond(self.planner(), name, *sliders, progress=report)
            try:
                return engine.Response(name, self.planner().solve(*sliders, response=name, progress=report), True)
            except engine.InfeasibleError as error:
                return engine.Response(name, obstacle=str(error))

        return self._cached("plan", self.plan_key, solve, progress)

    def plan(self, progress: engine.Progress | None = None) -> engine.Plan:
        if (plan := (response := self.response(progress)).plan) is None:
            raise engine.SolveError(response.obstacle)
        return replace(plan, risk=self.whatif.risk)

    def judged(self, progress: engine.Progress) -> engine.Response:
        def judge(report: engine.Progress) -> engine.Response:
            response, as_set = self.response(report), self.changed(draw=None, scenario=None)
            return engine.judged(self.planner(), response, as_set.verdict(report)) if response.plan else response

        return self._cached("judged", self.plan_key, judge, progress)

    @property
    def is_judged(self) -> bool:
        return self.plan_key in _CACHES["judged"]

    def keep(self, judged: engine.Response) -> None:
        """The chosen response, worked out elsewhere."""
        for cache in ("plan", "judged"):
            _CACHES[cache].put(self.plan_key, judged)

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
        response: engine.Response | None = _CACHES["judged"].peek(self.plan_key)
        if response is None or response.plan is None:
            return response
        key = self.whatif.up_to(PROBLEM), response.plan.actions, batch.draws
        return replace(response, stress=_CACHES["stress"].peek(key))

    def verdict(self, progress: engine.Progress | None = None) -> engine.Verdict:
        """Under the what-if's disturbance."""

        def judge(report: engine.Progress) -> engine.Verdict:
            report(0.0, "Replaying the fire")
            if self.whatif.draw is None:
                return self.planner().verdict(self.plan(), self.whatif.scenario)
            return engine.replay_draw(self.planner(), self.plan(), self.whatif.draw)

        return self._cached("verdict", (self.plan_key, self.whatif.disturbance), judge, progress)

    def verdicts(self, progress: engine.Progress | None = None) -> tuple[engine.Verdict, engine.Verdict | None]:
        """With no action and with the plan, if there is one. Both meet the same disturbance."""
        unaided = self.assessment().verdict
        if self.whatif.disturbance or not unaided.answered:
            unaided = self.changed(response="wait").verdict(progress)
        return unaided, self.verdict(progress) if self.response().plan else None

    def _make_planner(self, progress: engine.Progress) -> engine.Planner:
        progress(0.0, "Assessing the fire")
        assessment = self.resolve(progress)
        progress(1.0, "Drawing the scenarios")
        planner = engine.Planner(assessment)
        progress(1.0, "Finding the voltage set-points")
        _ = planner.regulation
        return planner


def scheduled(query: str, visitor: str, progress: engine.Progress) -> WhatIf:
    """The query's what-if, once its case has been read and its day scheduled."""
    view = View(WhatIf.from_query(query), visitor)
    view.case(progress)
    return view.whatif
