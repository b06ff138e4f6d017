"""A plan in time."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from emberline.engine.dispatch.plan import Plan
from emberline.engine.settings import Settings


@dataclass(frozen=True, eq=False)
class Playbook:
    """The units ramp together, and a scheme is armed meanwhile. Lines are opened only after that."""

    plan: Plan
    armed_min: float
    ramped_min: float  # NaN if a ramp rate is unknown
    switching_min: float

    @classmethod
    def of(cls, plan: Plan, settings: Settings) -> Self:
        ramped_min = float(np.max([each.minutes for each in plan.orders], initial=0.0))
        return cls(
            plan, settings.arming_min * bool(plan.scheme), ramped_min, settings.switching_min * bool(plan.switched_off)
        )

    @property
    def ready_min(self) -> float | None:
        """None if it is not known, which is not "ready now"."""
        return (
            None if np.isnan(self.ramped_min) else round(max(self.armed_min, self.ramped_min) + self.switching_min, 4)
        )
