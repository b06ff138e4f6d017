"""The predictor's data: load patterns with real forecast errors, and each one's margins by simulation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emberline.engine.arrays import Floats
from emberline.engine.assessment.assess import assessment_settings
from emberline.engine.assessment.results import StabilityLimits
from emberline.engine.assessment.search import MarginSearch
from emberline.engine.batch import run_all
from emberline.engine.contingency.fire import Fire
from emberline.engine.day_ahead.ladder import Ladder
from emberline.engine.day_ahead.predictor import Predictor, fit_predictor
from emberline.engine.errors import EmberlineError
from emberline.engine.grid.case import Case
from emberline.engine.grid.preparation import Preparation
from emberline.engine.progress import Progress, portion
from emberline.engine.schedule.demand import sample_load_errors
from emberline.engine.schedule.following import following_load, load_areas
from emberline.engine.settings import Settings
from emberline.engine.storage.cache import cached

HELD_OUT_SHARE = 0.4
FIRST_PATTERNS = 10
_STREAM = 4  # of the seed; the scenarios use 0 to 3


@dataclass(frozen=True, eq=False)
class TrainingGrid:
    """What every pattern shares."""

    case: Case
    fire: Fire
    settings: Settings
    preparation: Preparation


def train_predictor(
    study: TrainingGrid, limits: StabilityLimits, count: int, scheduler: str | None, progress: Progress
) -> Predictor | None:
    """`limits` are the forecast's. A first few patterns start from them, and the others from a fit to those."""
    random = np.random.default_rng([study.settings.seed, _STREAM])
    changes = sample_load_errors(count, load_areas(study.case).size, random)
    at_forecast = MarginSearch(study.case, study.preparation, study.fire, assessment_settings(study.settings))
    ladder = Ladder.at_forecast(at_forecast, limits, study.settings.safety_margin)
    machines, output = limits.critical_machines, int(ladder.name != "shift_mw")
    found, guesses_mw = list[StabilityLimits](), np.full(count, getattr(limits, ladder.name))
    for end in (FIRST_PATTERNS, count):
        if found and (
            rough := fit_predictor(
                machines, changes[: len(found)], margins_mw(found, machines), np.zeros(len(found), bool)
            )
        ):
            guesses_mw = rough.fitted_mw(changes)[:, output]
        items = {number + 1: (changes[number], float(guesses_mw[number])) for number in range(len(found), end)}
        report = portion(progress, len(found) / count, end / count)
        found += run_all(_pattern_limits, (study, ladder), items, "load pattern", report, scheduler).values()
    held_out = np.arange(count) >= round(count * (1 - HELD_OUT_SHARE))
    return fit_predictor(machines, changes, margins_mw(found, machines), held_out)


def margins_mw(found: Sequence[StabilityLimits], machines: tuple[int, ...]) -> Floats:
    """As `Predictor.simulated_mw`."""
    alike = [
        each.holds and each.holds_adverse and (each.shift_mw == 0 or each.critical_machines == machines)
        for each in found
    ]
    return np.where(np.array(alike)[:, None], [(each.shift_mw, each.corridor_relief_mw) for each in found], np.nan)


def pattern_search(study: TrainingGrid, change: Floats) -> MarginSearch:
    """On the grid as real time would have it at this load."""
    case = following_load(study.case, change)
    return MarginSearch(case, study.preparation, study.fire, assessment_settings(study.settings))


def _pattern_limits(shared: tuple[TrainingGrid, Ladder], item: tuple[Floats, float]) -> StabilityLimits:
    """Each pattern is cached as it ends, so a run that was stopped goes on where it was."""
    (study, ladder), (change, guess_mw) = shared, item

    def search() -> StabilityLimits:
        try:
            return ladder.climbed(pattern_search(study, change), guess_mw)
        except EmberlineError:  # the grid cannot carry this load at all
            return StabilityLimits(holds=False)

    return cached("pattern", (replace(study, settings=assessment_settings(study.settings)), ladder, item), search)
