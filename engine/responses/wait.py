"""Do nothing. It is the baseline, and costs nothing unless the fire strikes."""

from dataclasses import replace

import numpy as np

from emberline.engine.dispatch.plan import Plan, prepared
from emberline.engine.responses.task import Task
from emberline.engine.secure.search import SecureSearch


def plan(task: Task) -> Plan:
    """A plant that no control could keep on is accepted as lost, as it would be by any other response."""
    dispatcher = task.dispatcher
    idle = replace(dispatcher.plan_of(np.zeros(len(dispatcher.controls)), 1.0, task.confidence), risk=task.risk)
    idle = prepared(idle, task.assessment.preparation)
    verdict = task.verdict(idle) if idle.started or idle.voltage_actions else task.assessment.verdict
    if [each.name for each in verdict.failed] == ["ride_through"]:
        tried = SecureSearch(task.assessment).secured(idle).plan
        return tried if tried.voltage_actions == idle.voltage_actions else idle
    return idle
