"""The one-hour stage beside release 1.0, and both predictors on load patterns that neither has seen.

A predictor gives too little relief if the plan for its margins slips in any of the search's five tests. Its needless
relief is what it asks beyond the full search's margins. Both are fitted to the same training patterns.
"""

import statistics
from typing import Any

import numpy as np

from benchmarks.release import versions
from benchmarks.timing import Row, row, timed

HELD_OUT = 100


def stage_seconds() -> float:
    """From a cold cache, with only the simulator compiled."""
    from emberline import engine

    case = engine.load_case()
    return timed(engine.plan_day_ahead, case, engine.named_fire(case, "path26"))[0]


def asked_mw(machines: tuple[int, ...], training: list[Any], changes: Any) -> Any:
    from emberline.engine.day_ahead.predictor import fit_predictor

    return fit_predictor(machines, *training).asked_mw(changes)


def tested(study: Any, item: tuple[Any, ...]) -> tuple[float, list[bool]]:
    """The full search's relief in all, and whether each predictor's margins survive."""
    from emberline.engine.assessment.results import StabilityLimits
    from emberline.engine.assessment.search import ADVERSE, AS_FORECAST
    from emberline.engine.day_ahead.training import pattern_search
    from emberline.engine.status import Status

    change, machines, *asked = item
    search = pattern_search(study, change)
    found = search.stability_limits()
    limits = [StabilityLimits(machines, *each.tolist()) for each in asked]
    survives = [all(search.survives(each, test) is Status.PASS for test in ADVERSE + AS_FORECAST) for each in limits]
    return found.shift_mw + found.corridor_relief_mw, survives


def measure() -> list[Row]:
    with versions() as both:
        for version in both:
            version.command("simulate", "--until", "0.1")
        then_s, now_s = (version.call(stage_seconds) for version in both)
        share = now_s / then_s
        stage = row(
            "One-hour stage, Path 26",
            "a quarter of 1.0's time",
            [now_s],
            share <= 0.25,
            f"{share:.2f} of it",
            "1.0",
            [then_s],
        )
        return [stage, held_out(both)]


def held_out(both: Any) -> Row:
    from emberline import engine
    from emberline.engine.batch import run_batch
    from emberline.engine.day_ahead.training import TrainingGrid
    from emberline.engine.schedule.demand import sample_load_errors

    case = engine.load_case()
    found = engine.plan_day_ahead(case, engine.named_fire(case, "path26"))
    predictor = found.predictor
    assert predictor, found.notes
    drawn = sample_load_errors(3 * HELD_OUT, found.areas.size, np.random.default_rng(2026))
    changes = np.array([each for each in drawn if predictor.covers(each)][:HELD_OUT])  # real time simulates the others
    machines, training = predictor.critical_machines, [predictor.changes, predictor.simulated_mw, predictor.held_out]
    asked = [version.call(asked_mw, machines, training, changes) for version in both]
    items = [(change, machines, *each) for change, *each in zip(changes, *asked, strict=True)]
    study = TrainingGrid(found.case, found.fire, found.settings, found.preparation)
    outcomes = sorted(run_batch(tested, study, items), key=lambda each: each.index)
    needed_mw, survives = map(np.array, zip(*(each.result for each in outcomes), strict=True))
    short = (~survives).mean(axis=0)
    needless_mw = [np.maximum(each.sum(axis=1) - needed_mw, 0).mean() for each in asked]
    seconds = [timed(predictor.asked_mw, each)[0] for each in changes]
    detail = (
        f"Too little in {short[1]:.0%} (1.0: {short[0]:.0%}); needless relief {needless_mw[1]:.0f} MW "
        f"(1.0: {needless_mw[0]:.0f} MW) on a mean need of {statistics.mean(needed_mw):,.0f} MW; R² {predictor.r2:.2f}"
    )
    met = len(changes) >= HELD_OUT and short[1] <= 0.05 and needless_mw[1] < needless_mw[0]
    return row(f"Predictor, {len(changes)} new patterns", "5% too little; less needless", seconds, met, detail)
