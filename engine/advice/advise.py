"""Every response, judged and put to the drawn fires, and the choice among them."""

from collections.abc import Hashable
from dataclasses import replace

from emberline.engine.advice.choice import Advice, recommend
from emberline.engine.advice.response import judged, respond
from emberline.engine.planner import Planner
from emberline.engine.progress import Progress, portion, silent
from emberline.engine.settings import DEFAULT_CONFIDENCE, DEFAULT_DRAWS, DEFAULT_RISK, RESPONSES
from emberline.engine.stress.stress import Stress, check_draws, stress_test


def advise(
    planner: Planner,
    risk: float = DEFAULT_RISK,
    confidence: float = DEFAULT_CONFIDENCE,
    draws: int = DEFAULT_DRAWS,
    *,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Advice:
    """λ* = `risk` is the chance that the fire strikes within the hours of exposure."""
    check_draws(draws)

    def part(name: str, step: float) -> Progress:
        report = portion(progress, step / (2 * len(RESPONSES)), (step + 1) / (2 * len(RESPONSES)))
        return lambda share, what: report(share, f"{name.capitalize()}: {what[:1].lower()}{what[1:]}")

    responses = [
        judged(planner, respond(planner, name, risk, confidence, progress=part(name, step)))
        for step, name in enumerate(RESPONSES)
    ]
    tested: dict[Hashable, Stress] = {}
    for step, (name, plan) in enumerate([(each.name, each.plan) for each in responses]):
        if plan is None:
            continue
        if plan.actions not in tested:
            report = part(name, len(RESPONSES) + step)
            tested[plan.actions] = stress_test(
                planner, plan, draws, clearing_time=False, costs=True, scheduler=scheduler, progress=report
            )
        responses[step] = replace(responses[step], stress=tested[plan.actions])
    return recommend(responses, risk, planner.assessment.settings)
