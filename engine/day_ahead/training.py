"""The predictor's data: load patterns with real forecast errors, and each one's margins by simulation."""

from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from emberline.engine.arrays import Floats
from emberline.engine.assessment.assess import assessment_settings
from emberline.engine.assessment.results import StabilityLimits
from emberline.engine.assessment.search import MarginSearch
from emberline.engine.batch import run_batch
from emberline.engine.contingency.fire import Fire
from emberline.engine.day_ahead.predictor import Predictor, fit_predictor
from emberline.engine.errors import EmberlineError, SolveError
from emberline.engine.formulation.base_case import BaseCase
from emberline.engine.grid.case import Case
from emberline.engine.grid.preparation import Preparation
from emberline.engine.progress import Progress, silent
from emberline.engine.schedule.demand import sample_load_errors
from emberline.engine.schedule.following import following_load, load_areas
from emberline.engine.settings import Settings
from emberline.engine.storage.cache import cached

HELD_OUT_SHARE = 0.4
_STREAM = 4  # of the seed; the scenarios use 0 to 3


@dataclass(frozen=True, eq=False)
class Study:
    """What every pattern shares."""

    case: Case
    fire: Fire
    settings: Settings
    preparation: Preparation


def train_predictor(study: Study, count: int, scheduler: str | None, progress: Progress) -> Predictor | None:
    random = np.random.default_rng([study.settings.seed, _STREAM])
    changes = sample_load_errors(count, load_areas(study.case).size, random)
    found = simulated_limits(study, changes, scheduler, progress)
    groups = Counter(each.critical_machines for each in found if each.holds and each.shift_mw > 0)
    machines = max(groups, key=groups.__getitem__, default=())
    held_out = np.arange(count) >= round(count * (1 - HELD_OUT_SHARE))
    return fit_predictor(machines, changes, margins_mw(found, machines), held_out)


def margins_mw(found: Sequence[StabilityLimits], machines: tuple[int, ...]) -> Floats:
    """As `Predictor.simulated_mw`."""
    alike = [
        each.holds and each.holds_adverse and (each.shift_mw == 0 or each.critical_machines == machines)
        for each in found
    ]
    return np.where(np.array(alike)[:, None], [(each.shift_mw, each.corridor_relief_mw) for each in found], np.nan)


def simulated_limits(study: Study, changes: Floats, scheduler: str | None, progress: Progress) -> list[StabilityLimits]:
    """In parallel. Each pattern is cached as it ends, so a run that was stopped goes on where it was."""
    found: dict[int, StabilityLimits] = {}
    progress(0.0, f"Simulating {len(changes)} load patterns")
    with closing(run_batch(_pattern_limits, study, changes, scheduler=scheduler)) as outcomes:
        for outcome in outcomes:
            if outcome.result is None:
                raise SolveError(f"Load pattern {outcome.index + 1} could not be simulated. {outcome.failure}")
            found[outcome.index] = outcome.result
            progress(len(found) / len(changes), f"Simulated {len(found)} of {len(changes)} load patterns")
    return [found[index] for index in range(len(changes))]


def _pattern_limits(study: Study, change: Floats) -> StabilityLimits:
    """The very search that `assess` would run on this pattern."""
    settings = assessment_settings(study.settings)

    def search() -> StabilityLimits:
        try:
            case = study.preparation.applied(following_load(study.case, change))
            return MarginSearch(BaseCase(case, settings), study.fire, silent).stability_limits()
        except EmberlineError:  # the grid cannot carry this load at all
            return StabilityLimits(holds=False)

    return cached("pattern", (replace(study, settings=settings), change), search)
