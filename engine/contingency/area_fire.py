"""From a fire on the ground to the lines that it takes out."""

from collections.abc import Sequence
from dataclasses import replace

from emberline.engine.contingency.fire import Fire, FireTiming, fire_on_lines
from emberline.engine.geography import FireArea, lines_in_area, nearest_line, stretches_in_area
from emberline.engine.grid.case import Case


def fire_in_area(
    case: Case, area: FireArea, buffer_km: float = 0.0, timing: FireTiming | None = None, lines: Sequence[str] = ()
) -> Fire:
    """The fire on every line within `buffer_km` of the area. If there is none it is harmless, and its name says why.

    Given `lines`, it takes those instead, and the area says only where along them it can fault.
    """
    if taken := lines or lines_in_area(case, area, buffer_km):
        fire = fire_on_lines(case, taken, timing, area.name)
        return replace(fire, spans=stretches_in_area(case, area, fire.branches, buffer_km))
    branch, distance_km = nearest_line(case, area)
    return Fire(f"{area.name} (touches no line; {case.branch_label(branch)} is {distance_km:,.1f} km away)")
