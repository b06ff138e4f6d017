"""The rows that a fire puts on the plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emberline.engine.assessment.results import StabilityLimits
from emberline.engine.contingency.corridor import corridor_margin
from emberline.engine.contingency.cut_sets import CutSet
from emberline.engine.contingency.fire import Fire
from emberline.engine.contingency.islands import Island
from emberline.engine.contingency.margin import Margin
from emberline.engine.dispatch.controls import Controls
from emberline.engine.dispatch.groundwork import Groundwork
from emberline.engine.grid.case import Case


def machines_margin(case: Case, machines: tuple[int, ...], shift_mw: float) -> Margin:
    """Eq. 22."""
    largest = case.unit_label(max(machines, key=lambda unit: case.output_mw[unit]))
    others = f" and {len(machines) - 1} more" if len(machines) > 1 else ""
    return Margin("machines", f"Output of {largest}{others}", -shift_mw, np.zeros(len(case.buses)), machines)


def fire_margins(
    groundwork: Groundwork, fire: Fire, cut_sets: Sequence[CutSet], islands: Sequence[Island], limits: StabilityLimits
) -> tuple[tuple[Margin, ...], tuple[str, ...]]:
    """The margins, each cut back to what the units and loads can give at all, and a note for each that was."""
    case = groundwork.case
    margins = [each.margin(case) for each in cut_sets] + [each.margin(case) for each in islands]
    if limits.shift_mw > 0:
        margins.append(machines_margin(case, limits.critical_machines, limits.shift_mw))
    if limits.corridor_relief_mw > 0:
        margins.append(corridor_margin(groundwork.network, fire.branches, limits.corridor_relief_mw))
    controls, notes = Controls(case, groundwork.settings, margins), []
    for position, margin in enumerate(margins):
        reach_mw = max(controls.deepest_relief_mw(margin) - 1e-3, 0.0)
        if reach_mw < -margin.margin_mw:
            margins[position] = replace(margin, margin_mw=-reach_mw)
        if reach_mw < -margin.margin_mw - 0.5:
            notes.append(
                f"{margin.label} needs {-margin.margin_mw:,.0f} MW of relief, but the running units and the load can "
                f"give only {reach_mw:,.0f} MW. The plan asks for that much."
            )
    return tuple(margins), tuple(notes)
