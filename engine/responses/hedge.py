"""The paper's S-CSCOPF, which buys about the share λ* of the relief, with the voltage regulation of its Algorithm 1."""

from dataclasses import replace

from emberline.engine.assessment.assess import assessment_settings, identity, verdict_settings
from emberline.engine.assessment.results import Assessment
from emberline.engine.dispatch.dispatcher import Dispatcher
from emberline.engine.dispatch.plan import OperatingPoint, Plan, prepared
from emberline.engine.errors import SolveError
from emberline.engine.formulation.base_case import shared_base_case
from emberline.engine.responses.task import Task
from emberline.engine.secure.search import SecureSearch
from emberline.engine.settings import DEFAULT_CONFIDENCE
from emberline.engine.storage.cache import cached


def plan(task: Task) -> Plan:
    settings, regulation = task.settings, task.regulation
    if settings.secure:
        return task.secured(
            task.dispatcher.base, task.assessment.margins, task.risk, regulate=settings.voltage_regulation
        )
    found = prepared(task.dispatcher.solve(task.risk, task.confidence), task.assessment.preparation)
    return (
        replace(found, voltage_actions=regulation.voltage_actions, accepted=regulation.accepted)
        if regulation
        else found
    )


def regulation(assessment: Assessment) -> OperatingPoint | None:
    """As in the paper, the controls are set once, for a certain fire. So no slider has to wait for a simulation."""
    given, fire, preparation = assessment.settings, assessment.fire, assessment.preparation
    if given.secure or not (given.voltage_regulation and fire.outages):
        return None
    settings = verdict_settings(given, assessment_settings(given))

    def search() -> tuple[OperatingPoint | None, bool]:
        base = shared_base_case(preparation.applied(assessment.case), settings)
        try:
            certain = Dispatcher(base, fire.branches, assessment.margins).solve(
                1.0, DEFAULT_CONFIDENCE, not base.case.dynamics
            )
        except SolveError:
            return None, True
        found = SecureSearch(assessment).secured(prepared(certain, preparation))
        return found.plan, found.verdict.answered

    inputs = identity(assessment.case, fire), settings, preparation, assessment.margins
    return cached("regulation", inputs, search, answered=lambda found: found[1])[0]
