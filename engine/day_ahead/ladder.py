"""A load pattern's margins in two or three simulations, where the full search takes thirty.

A few percent of load changes how much relief is needed, but not which relief, nor which test is the hardest. So both
are taken from the forecast, and the relief steps from a guess along a ladder until the outcome changes.
"""

import math
from dataclasses import dataclass

from emberline.engine.assessment.results import StabilityLimits
from emberline.engine.assessment.search import ADVERSE, Condition, MarginSearch, with_relief
from emberline.engine.status import Status
from emberline.engine.threshold import least_passing

RUNGS = 25  # from no relief to the most that there is


@dataclass(frozen=True)
class Ladder:
    limits: StabilityLimits  # at the forecast load
    name: str  # of the relief that varies: the one that the search raised last
    rung_mw: float
    hardest: Condition
    padding: float  # the safety margin, as a factor

    @classmethod
    def at_forecast(cls, search: MarginSearch, limits: StabilityLimits, safety_margin: float) -> "Ladder":
        by_shift = limits.shift_mw > 0 and not limits.corridor_relief_mw
        name = "shift_mw" if by_shift else "corridor_relief_mw"
        rung_mw = (search.room_down_mw(limits.critical_machines) if by_shift else search.corridor_mw) / RUNGS
        short = with_relief(limits, name, max(getattr(limits, name) / (1 + safety_margin) - rung_mw, 0.0))
        conditions = ADVERSE if search.is_uncertain else (Condition(),)
        failing = (each for each in conditions if search.survives(short, each) is Status.FAIL)
        return cls(limits, name, max(rung_mw, 1e-3), next(failing, conditions[0]), 1 + safety_margin)

    def climbed(self, search: MarginSearch, guess_mw: float) -> StabilityLimits:
        """The lowest rung that survives, padded."""

        def test(rung: float) -> Status:
            return search.survives(with_relief(self.limits, self.name, math.ceil(rung) * self.rung_mw), self.hardest)

        guess = max(round(guess_mw / self.padding / self.rung_mw), 0)
        if (rung := least_passing(test, -1, guess, RUNGS, step=1, within=1).passing) is None:
            return StabilityLimits(holds=False)
        return with_relief(self.limits, self.name, math.ceil(rung) * self.rung_mw * self.padding)
