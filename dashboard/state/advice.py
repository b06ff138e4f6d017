"""The five responses of a what-if. They are worked out in the background, and advice rests on what is known."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass

from emberline import engine
from emberline.dashboard.state.view import View
from emberline.engine.inputs.batch_work import BatchWork

STEADY = ("arm", "redispatch", "switch-off", "wait")
"""These do not depend on λ*. Waiting comes last, since its cascades are the slowest to simulate."""


@dataclass(frozen=True)
class SoFar:
    responses: dict[str, engine.Response]
    advice: engine.Advice | None

    @property
    def doubt(self) -> str:
        """Why the advice is not final. Empty if it is."""
        responses = self.responses.values()
        if not all(each.answered for each in responses):
            return "Provisional: some simulations gave no answer."
        untested = self.advice is None or any(each.plan and not each.stress for each in responses)
        return "Provisional, until the drawn fires are done." * untested


def so_far(view: View, batch: BatchWork) -> SoFar:
    known = [each for name in engine.RESPONSES if (each := view.changed(response=name).known_response(batch))]
    complete = len(known) == len(engine.RESPONSES)
    advice = engine.recommend(known, view.whatif.risk, view.whatif.settings) if complete else None
    return SoFar({each.name: each for each in known}, advice)


def work_out_steady(view: View, batch: BatchWork, progress: engine.Progress) -> None:
    """In the batch workers, so that no slider waits for it."""
    views, whatif = {name: view.changed(response=name) for name in STEADY}, view.whatif
    missing = [name for name in STEADY if not views[name].is_judged]
    progress(0.0, "Solving the other responses")
    if missing:
        solving = engine.judged_responses(
            view.assessment(), missing, whatif.risk, whatif.confidence, scheduler=batch.scheduler
        )
        with closing(solving):
            for done, response in enumerate(solving, 1):
                views[response.name].keep(response)
                progress(0.2 * done / len(missing), "Solving the other responses")
    for step, each in enumerate(views.values(), 1):
        _meet_drawn_fires(each, batch, progress, 0.2 * step, 0.2)
    _check_answered(views.values(), batch)


def work_out_hedge(view: View, batch: BatchWork, progress: engine.Progress) -> None:
    _meet_drawn_fires(hedge := view.changed(response="hedge"), batch, progress, 0.0, 1.0)
    _check_answered([hedge], batch)


def _check_answered(views: Iterable[View], batch: BatchWork) -> None:
    """The job fails, so that the page offers to try again."""
    if not all((known := each.known_response(batch)) and known.answered for each in views):
        raise engine.SolveError("Some simulations gave no answer.")


def _meet_drawn_fires(view: View, batch: BatchWork, progress: engine.Progress, start: float, span: float) -> None:
    def report(share: float, _: str) -> None:
        progress(start + span * share, "Drawing fires")

    if view.judged(report).plan:
        view.stress(batch, report)
