"""One response as an operator weighs it: its plan, whether it can be ready in time, and what a strike costs it."""

from dataclasses import dataclass, replace

import numpy as np

from emberline.engine.advice.stress import Stress
from emberline.engine.arrays import Frozen
from emberline.engine.dispatch.plan import Plan
from emberline.engine.errors import SolveError
from emberline.engine.planner import Planner
from emberline.engine.progress import Progress, silent
from emberline.engine.verdict.result import Verdict
from emberline.engine.verdict.strike import Strike, strike_cost


@dataclass(frozen=True, eq=False)
class Response(Frozen):
    """One of `RESPONSES`, with its plan, its verdict and its drawn fires, as far as they have been worked out."""

    name: str
    plan: Plan | None = None  # if it cannot be ready in time, the plan with no lead time
    ready: bool = False
    obstacle: str = ""  # why there is no plan, or none within the lead time
    verdict: Verdict | None = None
    strike_as_set: Strike | None = None
    stress: Stress | None = None
    lost: bool = False  # its worker failed, so `obstacle` says nothing of whether it has a plan

    @property
    def answered(self) -> bool:
        """False if its worker failed, or if its verdict or any drawn fire gave no answer."""
        return not (
            self.lost or (self.verdict and not self.verdict.answered) or (self.stress and self.stress.unanswered)
        )

    @property
    def secure(self) -> bool:
        """Whether it has been judged, and passed."""
        return bool(self.verdict and self.verdict.secure)

    @property
    def strikes(self) -> list[Strike]:
        """In each drawn fire, or until those are there, in the fire as it is set.

        No answer is never good news, so a draw without one is taken to cost as much as the dearest that is known.
        """
        rows = self.stress.rows if self.stress else ()
        known = [each for each in (self.strike_as_set, *(row.strike for row in rows)) if each is not None]
        if not (rows and known):
            return known
        return [row.strike if row.answered and row.strike is not None else max(known, key=sum) for row in rows]

    @property
    def strike(self) -> Strike | None:
        """The mean of `strikes`."""
        return Strike(*np.mean(self.strikes, axis=0).tolist()) if self.strikes else None


def respond(planner: Planner, name: str, risk: float, confidence: float, *, progress: Progress = silent) -> Response:
    """The plan and its time. If the lead time allows no plan, or no secure one, it is the plan without that bound."""
    assessment = planner.assessment
    found = _tried(planner, name, risk, confidence, progress)
    if assessment.settings.lead_time_min is None or (found.plan and not found.plan.uncured):
        return found
    unhurried = Planner(replace(assessment, settings=replace(assessment.settings, lead_time_min=None)))
    late = _tried(unhurried, name, risk, confidence, progress)
    if late.plan is None or (found.plan and late.plan.uncured):
        return found if found.plan else late
    if late.plan.minutes is not None and late.plan.minutes <= assessment.settings.lead_time_min:
        return late
    obstacle = found.plan.uncured[0].reason if found.plan else found.obstacle
    return replace(late, ready=False, obstacle=obstacle)


def judged(planner: Planner, response: Response, verdict: Verdict | None = None) -> Response:
    """The response with its verdict under the fire as set, which may be given if it is known. No traces are kept."""
    if response.plan is None:
        return response
    verdict = verdict or planner.verdict(response.plan)
    strike = strike_cost(planner.planned_case(response.plan), verdict, planner.priced_settings)
    return replace(response, verdict=replace(verdict, recording=None), strike_as_set=strike)


def _tried(planner: Planner, name: str, risk: float, confidence: float, progress: Progress) -> Response:
    try:
        plan = planner.solve(risk, confidence, response=name, progress=progress)
    except SolveError as error:
        return Response(name, obstacle=str(error))
    if plan.minutes is None and planner.assessment.settings.lead_time_min is not None:
        unit = next(each.unit for each in plan.orders if np.isnan(each.minutes))
        return Response(name, plan, False, f"The ramp rate of {planner.case.unit_label(unit)} is not known.")
    return Response(name, plan, True)
