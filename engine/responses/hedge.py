"""The paper's S-CSCOPF, which buys about the share λ* of the relief."""

from dataclasses import replace

from emberline.engine.dispatch.plan import Plan
from emberline.engine.responses.task import Task


def plan(task: Task) -> Plan:
    if task.settings.secure:
        return task.secured(task.dispatcher.base, task.assessment.margins, task.risk)
    found = task.dispatcher.solve(task.risk, task.confidence)
    return replace(found, voltage_actions=task.assessment.preparation.voltage_actions)
