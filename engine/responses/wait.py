"""Do nothing. It is the baseline, and costs nothing unless the fire strikes."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from emberline.engine.dispatch.plan import Plan
from emberline.engine.errors import SolveError
from emberline.engine.responses.task import Task


def plan(task: Task) -> Plan:
    """A plant that no control could keep on is accepted as lost, as it would be by any other response."""
    dispatcher, prepared = task.dispatcher, task.assessment.preparation.voltage_actions
    idle = replace(
        dispatcher.plan_of(np.zeros(len(dispatcher.controls)), 1.0, task.confidence),
        risk=task.risk,
        voltage_actions=prepared,
    )
    if [each.name for each in task.verdict(idle).failed] == ["ride_through"]:
        with suppress(SolveError):
            tried = task.secured(dispatcher.base, (), task.risk)
            return replace(idle, accepted=tried.accepted) if tried.voltage_actions == prepared else idle
    return idle
