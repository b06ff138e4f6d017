"""The recommendation: the lowest expected cost among the responses that the time and the rules allow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Literal

import numpy as np

from emberline.engine.advice.response import Response
from emberline.engine.advice.sensitivity import BreakEven, least_switch
from emberline.engine.arrays import Frozen
from emberline.engine.errors import SolveError
from emberline.engine.settings import Settings

Basis = Literal["harmless", "cheapest", "cheapest secure", "none secure"]
TIE = 0.5  # $. Of two that are this close, the simpler is chosen


@dataclass(frozen=True)
class RiskRange:
    """The response that is recommended for λ* from `low` to `high`, with every plan as it is now."""

    low: float
    high: float
    name: str


@dataclass(frozen=True, eq=False)
class Advice(Frozen):
    """Five responses with their expected costs in $, the one that is recommended, and what would change that."""

    risk: float
    responses: tuple[Response, ...]
    expected_cost: Mapping[str, float]  # in $, of each that has a plan
    recommended: str
    basis: Basis
    runner_up: str | None  # among those that could have been recommended
    too_close: bool  # the drawn fires cannot tell the two apart
    stretches: tuple[RiskRange, ...]
    switch: BreakEven | None  # the assumption that would have to move least to change the choice

    @property
    def final(self) -> bool:
        """Every response has met the drawn fires, and nothing is without an answer."""
        return all(each.answered and (each.stress or not each.plan) for each in self.responses)

    def response(self, name: str) -> Response:
        """The response of this name, which is one of `RESPONSES`."""
        return {each.name: each for each in self.responses}[name]


def recommend(responses: Sequence[Response], risk: float, settings: Settings) -> Advice:
    """Choose among responses that have been judged, of which `wait` must be one. It solves and simulates nothing."""
    lines = {
        each.name: (settings.hours * each.plan.cost_per_h, sum(each.strike))
        for each in responses
        if each.plan and each.strike is not None
    }

    if "wait" not in lines:
        obstacles = [each.obstacle for each in responses if each.name == "wait"]
        raise SolveError(f"No advice can be given, since waiting could not be judged. {''.join(obstacles)}")

    def costs(at: float) -> dict[str, float]:
        return {name: standing + at * strike for name, (standing, strike) in lines.items()}

    def choice(at: float) -> Response:
        allowed, cost = _allowed(responses, at, settings)[0], costs(at)
        least = min(cost[each.name] for each in allowed)
        return next(each for each in allowed if cost[each.name] <= least + TIE)

    crossings = [(b[0] - a[0]) / (a[1] - b[1]) for a, b in combinations(lines.values(), 2) if a[1] != b[1]]
    stretches: list[RiskRange] = []
    for low, high in pairwise(np.unique(np.clip([0, 1, settings.credible_risk, *crossings], 0, 1)).tolist()):
        name = choice((low + high) / 2).name
        stretches.append(
            RiskRange(stretches.pop().low if stretches and stretches[-1].name == name else low, high, name)
        )
    best, (allowed, basis), expected = choice(risk), _allowed(responses, risk, settings), costs(risk)
    rivals = [each for each in allowed if each.plan and best.plan and each.plan.actions != best.plan.actions]
    second = min(rivals, key=lambda each: expected[each.name], default=None)
    too_close = second is not None and _too_close(best, second, expected[second.name] - expected[best.name], risk)
    switch = least_switch(best, rivals, risk, settings)
    runner_up = second.name if second else None
    return Advice(risk, tuple(responses), expected, best.name, basis, runner_up, too_close, tuple(stretches), switch)


def _allowed(responses: Sequence[Response], risk: float, settings: Settings) -> tuple[list[Response], Basis]:
    """Once a fire is credible, rules bind an operator before prices do. And no one acts against a harmless one."""
    priced = [each for each in responses if each.ready and each.strike is not None]
    ready = [
        each
        for each in priced
        if each.name == "wait" or (each.verdict and (each.verdict.answered or each.verdict.failed))
    ]
    if harmless := [each for each in ready if each.name == "wait" and _is_unharmed(each)]:
        return harmless, "harmless"
    if risk < settings.credible_risk:
        return ready, "cheapest"
    secure = [each for each in ready if each.secure]
    return (secure, "cheapest secure") if secure else (ready, "none secure")


def _is_unharmed(response: Response) -> bool:
    survives = response.stress is None or response.stress.survived == response.stress.draws
    return response.secure and survives and not any(each.load + each.overload_shed > 0 for each in response.strikes)


def _too_close(best: Response, second: Response, lead: float, risk: float) -> bool:
    """Both met the same drawn fires, so this is a paired t-test at 95%."""
    from scipy.special import stdtrit

    if not (count := len(best.strikes)) == len(second.strikes) > 1:
        return False
    spread = np.std(np.sum(second.strikes, axis=1) - np.sum(best.strikes, axis=1), ddof=1)
    return bool(lead < risk * stdtrit(count - 1, 0.975) * spread / np.sqrt(count))
