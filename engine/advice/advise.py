"""Every response, judged and put to the drawn fires, and the choice among them."""

from collections.abc import Generator, Hashable, Sequence
from contextlib import closing
from dataclasses import replace

from emberline.engine.advice.choice import Advice, recommend
from emberline.engine.advice.response import Response, judged, respond
from emberline.engine.advice.stress import Stress, check_draws, stress_test
from emberline.engine.assessment.results import Assessment
from emberline.engine.batch import run_each
from emberline.engine.planner import Planner
from emberline.engine.progress import Progress, portion, silent
from emberline.engine.settings import DEFAULT_CONFIDENCE, DEFAULT_DRAWS, DEFAULT_RISK, RESPONSES, check_sliders


def advise(
    planner: Planner,
    risk: float = DEFAULT_RISK,
    confidence: float = DEFAULT_CONFIDENCE,
    draws: int = DEFAULT_DRAWS,
    *,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Advice:
    """Solve and judge the five responses, put each to `draws` fires, and recommend one.

    λ* = `risk` is the chance that the fire strikes within the hours of exposure. `scheduler` is a Dask address.
    """
    check_draws(draws)

    found: dict[str, Response] = {}
    progress(0.0, "Solving the five responses")
    with closing(judged_responses(planner.assessment, RESPONSES, risk, confidence, scheduler=scheduler)) as solved:
        for each in solved:
            found[each.name] = each
            progress(0.06 * len(found), f"Responses solved and judged: {len(found)}")
    tested: dict[Hashable, Stress] = {}
    for step, name in enumerate(RESPONSES):
        if plan := found[name].plan:
            if plan.actions not in tested:
                report = _named(name, portion(progress, 0.3 + 0.14 * step, 0.44 + 0.14 * step))
                tested[plan.actions] = stress_test(
                    planner, plan, draws, clearing_time=False, costs=True, scheduler=scheduler, progress=report
                )
            found[name] = replace(found[name], stress=tested[plan.actions])
    return recommend([found[name] for name in RESPONSES], risk, planner.assessment.settings)


def judged_responses(
    assessment: Assessment, names: Sequence[str], risk: float, confidence: float, *, scheduler: str | None = None
) -> Generator[Response, None, None]:
    """Yield the named responses with their verdicts, as the batch workers finish them. None has met the drawn fires."""
    check_sliders(risk, confidence)
    asked = Planner(assessment), risk, confidence
    return run_each(_judged, asked, names, lambda name, why: Response(name, obstacle=why, lost=True), scheduler)


def _judged(asked: tuple[Planner, float, float], name: str) -> Response:
    return judged(asked[0], respond(asked[0], name, *asked[1:]))


def _named(name: str, progress: Progress) -> Progress:
    return lambda share, step: progress(share, f"{name.capitalize()}: {step[:1].lower()}{step[1:]}")
