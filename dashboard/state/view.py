"""From a what-if to its case, assessment, plan and replay. All visitors share the bounded caches behind it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from emberline import engine
from emberline.dashboard.state import uploads
from emberline.dashboard.state.areas import area_of
from emberline.dashboard.state.memo import Memo
from emberline.dashboard.state.whatif import GRID, PLAN, PROBLEM, WhatIf

_grids: Memo[engine.Case] = Memo(4)
_cases: Memo[engine.Case] = Memo(8)
_day_aheads: Memo[engine.DayAhead] = Memo(8)
_fires: Memo[engine.Fire] = Memo(64)
_planners: Memo[engine.Planner] = Memo(10, lambda planner: len(planner.case.buses) / 1500)
_plans: Memo[engine.Plan] = Memo(256)
_replays: Memo[engine.Replay] = Memo(
    24, lambda replay: replay.recording.voltage_pu.nbytes / 8e6 if replay.recording else 1
)


def worst_day(case: engine.Case, corridor: tuple[int, ...]) -> int | None:
    return int(np.nan_to_num(engine.corridor_index(case, corridor), nan=-1).argmax()) if case.risk else None


@dataclass(frozen=True)
class View:
    """One visitor's what-if. Each result is computed when first asked for, so ask for slow ones inside a job."""

    whatif: WhatIf
    visitor: str
    paths: Mapping[str, Path]  # of the what-if's files, by role

    @classmethod
    def of(cls, whatif: WhatIf, visitor: str) -> View:
        """Refuses files that are not this visitor's, before any cache can answer for them."""
        return cls(whatif, visitor, {role: uploads.path(visitor, each) for role, each in whatif.files.items()})

    def changed(self, **changes: Any) -> View:
        return View.of(replace(self.whatif, **changes), self.visitor)

    def has(self, stage: int) -> bool:
        """Whether the case, the planner or the plan is there without any work."""
        memos: dict[int, Memo[Any]] = {GRID: _cases, PROBLEM: _planners, PLAN: _plans}
        return self.whatif.up_to(stage) in memos[stage]

    def grid(self, progress: engine.Progress | None = None) -> engine.Case:
        """The case as it was loaded, whatever the day."""
        return _grids.get(self._grid_key, self._load_case, progress)

    def case(self, progress: engine.Progress | None = None) -> engine.Case:
        """On the what-if's day, at its forecast load."""
        return _cases.get(self.whatif.up_to(GRID), self._schedule_day, progress)

    def day_ahead(self, reference: str) -> engine.DayAhead:
        """Refuses a file that is not for this grid."""
        path = uploads.path(self.visitor, reference)
        return _day_aheads.get((self._grid_key, reference), lambda _: engine.open_day_ahead(path, self.grid()))

    def day_ahead_misfit(self) -> str:
        """Why the what-if's day-ahead file is not used. Empty if it is, or if there is none."""
        if not (reference := self.whatif.day_ahead):
            return ""
        try:
            misfit = self.day_ahead(reference).misfit(self.fire(), self.whatif.chosen_day)
        except engine.InputError as error:
            return f"The day-ahead plan is not used. {error}"
        return misfit and f"The day-ahead plan is not used. It was made for {misfit}."

    def day_ahead_in_use(self) -> engine.DayAhead | None:
        reference = self.whatif.day_ahead
        return self.day_ahead(reference) if reference and not self.day_ahead_misfit() else None

    def fire(self) -> engine.Fire:
        return _fires.get(self.whatif.up_to(PROBLEM), lambda _: self._find_fire())

    def planner(self, progress: engine.Progress | None = None) -> engine.Planner:
        return _planners.get(self.whatif.up_to(PROBLEM), self._make_planner, progress)

    def assessment(self, progress: engine.Progress | None = None) -> engine.Assessment:
        return self.planner(progress).assessment

    def plan(self) -> engine.Plan:
        whatif = self.whatif
        return _plans.get(whatif.up_to(PLAN), lambda _: self.planner().solve(whatif.risk, whatif.confidence))

    def replay(self, scenario: int | None = None) -> engine.Replay:
        # Two threads that enter pandapower through a sub-module meet it half loaded. Asking for the package waits.
        import_module("pandapower")
        return _replays.get((self.whatif.up_to(PLAN), scenario), lambda _: self.planner().replay(self.plan(), scenario))

    def day(self) -> int | None:
        """The row of `case.risk` to show: the date asked for, else the corridor's worst day. None without risk data."""
        case = self.case()
        if case.risk and self.whatif.date in case.risk.dates:
            return case.risk.dates.index(self.whatif.date)
        return worst_day(case, self.corridor())

    def corridor(self) -> tuple[int, ...]:
        """The fire's lines, for views that can do without: none if the what-if's fire does not fit its case."""
        try:
            return self.fire().branches
        except engine.InputError:
            return ()

    @property
    def _grid_key(self) -> WhatIf:
        return self.whatif.up_to(GRID).on_day(engine.Day())

    def _schedule_day(self, progress: engine.Progress) -> engine.Case:
        grid, day = self.grid(progress), self.whatif.chosen_day
        if day == engine.Day():
            return grid
        progress(0.0, "Scheduling the day")
        return engine.case_for_day(grid, day)

    def _load_case(self, progress: engine.Progress) -> engine.Case:
        progress(0.0, "Reading the grid")
        file = self.paths.get
        tables = {role: file(role) for role in ("positions", "ratings", "costs", "history")}
        return engine.load_case(file("case"), file("dynamics"), risk=file("risk_file"), **tables)

    def _find_fire(self) -> engine.Fire:
        whatif, case = self.whatif, self.case()
        if whatif.lines:
            return engine.fire_on_lines(case, whatif.lines, engine.FireTiming(**whatif.timing_edits), whatif.fire)
        if not whatif.fire and (area := area_of(whatif, self.visitor)):
            return engine.fire_in_area(case, area, whatif.buffer, engine.FireTiming(**whatif.timing_edits))
        name = whatif.fire or "path26"
        try:
            named = engine.named_fire(case, name)
        except engine.InputError:
            if whatif.fire:
                raise
            return engine.named_fire(case, "none")
        return engine.named_fire(case, name, replace(named.timing, **whatif.timing_edits))

    def _make_planner(self, progress: engine.Progress) -> engine.Planner:
        progress(0.0, "Assessing the fire")
        settings, load = self.whatif.settings, self.whatif.real_time_load
        if ahead := self.day_ahead_in_use():
            assessment = engine.assess_real_time(ahead, load, settings, progress=progress)
        else:
            case = engine.case_at_load(self.case(), load)
            assessment = engine.assess(case, self.fire(), settings, progress=progress)
        if misfit := self.day_ahead_misfit():
            assessment = replace(assessment, notes=(misfit, *assessment.notes))
        progress(1.0, "Drawing the scenarios")
        return engine.Planner(assessment)
