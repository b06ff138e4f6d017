"""The day ahead's voltage actions, which also bring inside their envelope the plants that the schedule has beyond."""

from dataclasses import dataclass, replace

from emberline.engine.assessment.results import Assessment
from emberline.engine.dispatch.plan import OperatingPoint
from emberline.engine.dynamics.ride_through import RideThroughViolation
from emberline.engine.grid.preparation import Preparation, VoltageAction
from emberline.engine.progress import Progress, silent
from emberline.engine.secure.plants import FURTHEST_PU, needed_shift_pu
from emberline.engine.secure.search import SecureSearch
from emberline.engine.status import Status
from emberline.engine.verdict.evidence import Evidence


@dataclass(frozen=True)
class PlantAtRisk:
    violation: RideThroughViolation
    reason: str


@dataclass(frozen=True)
class VoltagePlan:
    actions: tuple[VoltageAction, ...] = ()
    before: tuple[RideThroughViolation, ...] = ()
    after: tuple[PlantAtRisk, ...] = ()
    stable: bool | None = None  # of the dispatch with the actions; None if it was not judged
    simulations: int = 0
    failure: str | None = None  # why it was not simulated


def plan_voltage(assessment: Assessment, dispatch: OperatingPoint, progress: Progress = silent) -> VoltagePlan:
    """Algorithm 1, on the commitment's dispatch. Every result is that of a verdict."""
    if not assessment.case.dynamics:
        return VoltagePlan(failure="The case has no dynamic data, so ride-through is not assessed.")
    search = SecureSearch(replace(assessment, preparation=Preparation(dispatch.started)), progress, standing_too=True)
    found = search.secured(dispatch)
    verdict, status = found.verdict, found.verdict.check("synchronism").status
    if verdict.evidence is None or status is Status.NOT_JUDGED:
        return VoltagePlan(failure=verdict.failure)
    after = tuple(PlantAtRisk(each, _reason(verdict.evidence, each.unit)) for each in verdict.violations)
    before = search.tried[0].verdict.violations
    return VoltagePlan(found.plan.voltage_actions, before, after, status is Status.PASS, len(search.tried))


def _reason(found: Evidence, unit: int) -> str:
    if (needed_pu := needed_shift_pu(found, unit, allow_standing=False)) is None:
        return f"The swing is too wide: moving the voltage by {FURTHEST_PU:g} pu would not cure it."
    need = f"It needs {abs(needed_pu):.3f} pu {'more' if needed_pu > 0 else 'less'}"
    return f"{need}, which the shunts and set-points cannot give within their ranges and the other limits."
