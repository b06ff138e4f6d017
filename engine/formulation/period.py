"""One hour of a problem. Real time is the case of one period."""

from collections.abc import Sequence

import numpy as np

from emberline.engine.arrays import Ints
from emberline.engine.contingency.margin import TransferMargin
from emberline.engine.formulation.armable import NOTHING, Armable
from emberline.engine.formulation.base_case import BaseCase
from emberline.engine.formulation.controls import Controls
from emberline.engine.formulation.limits import Limits
from emberline.engine.formulation.model import Model


class Period:
    """Its schedule, its margins, and the columns of the model that are its variables. Periods may share a model."""

    def __init__(
        self,
        base: BaseCase,
        margins: Sequence[TransferMargin] = (),
        model: Model | None = None,
        armable: Armable = NOTHING,
        coarse: bool = False,
        curtail: bool = False,
    ) -> None:
        self.base, self.margins, self.model = base, tuple(margins), model or Model()
        self.case, self.settings = base.case, base.settings
        self.controls = Controls(self.case, self.settings, margins, armable, coarse, curtail)
        self.limits = Limits(base, self.controls)
        none: Ints = np.zeros(0, np.int64)
        self.redispatch = self.shed = none  # p and l, for `controls.units` and `controls.loads`
        self.tripped = self.dropped = none  # the MW armed, for the units and the loads of `controls.armable`
        self.whole = none  # binaries that are chosen first, and then held while the scenarios are chosen
        self.on = self.switchable = none  # u, and the position of each among `controls.units`

    @property
    def x(self) -> Ints:
        """The variables that limits are written in."""
        return np.r_[self.redispatch, self.shed, self.tripped, self.dropped]

    def margins_of(self, *kinds: str) -> list[TransferMargin]:
        return [margin for margin in self.margins if margin.kind in kinds]
