"""A threat, and one way in which it strikes."""

from dataclasses import dataclass

import numpy as np

from emberline.engine.arrays import Floats, Frozen
from emberline.engine.contingency.fire import Fire
from emberline.engine.errors import InfeasibleError
from emberline.engine.grid.case import Case
from emberline.engine.grid.events import RemedialAction
from emberline.engine.settings import Settings


@dataclass(frozen=True)
class Threat:
    """A fire's lines, the window in which it may strike them, and λ*, the chance that it does."""

    fire: Fire
    risk: float
    lead_time_min: float | None  # until the window opens; None is as long as any response needs
    hours: float  # for which it stays open

    @classmethod
    def of(cls, fire: Fire, risk: float, settings: Settings) -> "Threat":
        return cls(fire, risk, settings.lead_time_min, settings.hours)

    def time_left_min(self, needed_min: float, what: str) -> float | None:
        """Of the lead time. Raises `InfeasibleError` if even this does not fit."""
        if self.lead_time_min is not None and self.lead_time_min < needed_min:
            raise InfeasibleError([f"{needed_min:g} min to {what}", "the lead time"])
        return None if self.lead_time_min is None else self.lead_time_min - needed_min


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
