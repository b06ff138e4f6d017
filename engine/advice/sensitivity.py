"""Which assumption would have to move least to change the choice. The plans are held as they are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from emberline.engine.advice.response import Response
from emberline.engine.settings import Settings

FURTHEST = 1000.0  # a factor beyond this is no doubt about an assumption


@dataclass(frozen=True)
class BreakEven:
    """If the setting were `to` instead of `value`, the response `name` would be recommended."""

    setting: str
    value: float
    to: float
    name: str


def least_switch(best: Response, rivals: Sequence[Response], risk: float, settings: Settings) -> BreakEven | None:
    """An expected cost is linear in each assumption, so each crossing has a closed form."""
    ours, total = _proportional_parts(best, risk, settings)
    found = []
    for rival in rivals:
        theirs, their_total = _proportional_parts(rival, risk, settings)
        for setting in (each for each in ours if ours[each] != theirs[each]):
            factor = 1 + (their_total - total) / (ours[setting] - theirs[setting])
            if 1 / FURTHEST < factor < FURTHEST:
                value = getattr(settings, setting)
                found.append(BreakEven(setting, value, value * factor, rival.name))
    return min(found, key=lambda each: abs(math.log(each.to / each.value)), default=None)


def _proportional_parts(response: Response, risk: float, settings: Settings) -> tuple[dict[str, float], float]:
    """For each setting, the part of the expected cost that is proportional to it. Then the whole."""
    plan, strike = response.plan, response.strike
    assert plan and strike is not None
    parts = {
        "hours": settings.hours * plan.cost_per_h,
        "shed_price": settings.hours * plan.shed_cost_per_h + risk * (strike.load + strike.overload_shed),
        "restore_h": risk * (strike.load + strike.correction + strike.overload_shed),
        **{f"{kind}_h": risk * getattr(strike, kind) for kind in ("nuclear", "coal", "gas", "other", "slipped")},
    }
    return parts, parts["hours"] + risk * sum(strike)
