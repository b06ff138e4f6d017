"""One way in which a threat strikes."""

from dataclasses import dataclass

import numpy as np

from emberline.engine.arrays import Floats, Frozen
from emberline.engine.contingency.fire import Fire
from emberline.engine.grid.case import Case
from emberline.engine.grid.events import RemedialAction


@dataclass(frozen=True, eq=False)
class Disturbance(Frozen):
    """A fire's faults and openings, any further trips, and the wind and sun at that moment."""

    fire: Fire
    error_mw: Floats | None = None  # for every unit, by how much it exceeds its forecast; None is as forecast
    regulating: Floats | None = None  # for every unit, its share in making that up; None shares it like the losses
    trips: tuple[RemedialAction, ...] = ()


def weather_mw(case: Case, disturbance: Disturbance, redispatch_mw: Floats) -> Floats:
    """What the wind and sun add to each unit's output. A curtailed plant has only its share of the error left."""
    if disturbance.error_mw is None:
        return np.zeros(len(case.units))
    error_mw = disturbance.error_mw * (1 + redispatch_mw / np.where(disturbance.error_mw, case.output_mw, 1.0))
    return error_mw if disturbance.regulating is None else error_mw - disturbance.regulating * error_mw.sum()
