"""What another schedule breaks before any fire, that the case's own does not."""

from collections.abc import Iterator

import numpy as np

from emberline.engine.contingency.overloads import monitored_branches
from emberline.engine.grid.case import Case
from emberline.engine.grid.linear import DcNetwork
from emberline.engine.schedule.ac_solution import sag_limit_pu

NOTABLE_OVERLOAD_MW = 10.0


def standing_notes(before: Case, after: Case) -> Iterator[str]:
    allowed_mw = np.maximum(before.branches.rating_mw, np.abs(DcNetwork(before).scheduled_flow_mw))
    excess_mw = np.where(monitored_branches(before), np.abs(DcNetwork(after).scheduled_flow_mw) - allowed_mw, 0)
    if excess_mw.max(initial=0) > NOTABLE_OVERLOAD_MW:
        yield (
            f"This day's schedule overloads {(excess_mw > NOTABLE_OVERLOAD_MW).sum()} branches before any fire, "
            f"most of all {before.branch_label(int(excess_mw.argmax()))}, by {excess_mw.max():,.0f} MW."
        )
    if (lowest_pu := after.buses.vm_pu.min()) < sag_limit_pu(before.buses.vm_pu.min()):
        yield f"On this day the voltage at {after.bus_label(int(after.buses.vm_pu.argmin()))} is {lowest_pu:.3f} pu."
