"""The day-ahead stage for the Path 26 fire, on both named days: from a cold cache, again, and its two quick parts."""

import os
import statistics
import tempfile
from unittest import mock

import numpy as np

from benchmarks.timing import Row, in_own_process, row, timed, watched_memory
from emberline import engine
from emberline.engine.day_ahead.commitment import commit_units


def stage(name: str) -> tuple[float, float, engine.DayAhead]:
    """Seconds and peak GB, in a process that has loaded nothing yet."""
    case = engine.load_case()
    with watched_memory(workers=True) as memory:
        seconds, found = timed(
            lambda: engine.plan_day_ahead(case, engine.named_fire(case, "path26"), day=engine.Day(name))
        )
    return seconds, max(memory), found


def measure_day(name: str) -> list[Row]:
    (cold_s, gb, found), (cached_s, _, _) = (in_own_process(stage, name) for _ in range(2))
    margins = engine.assess(found.case, found.fire).margins
    commit_s = [timed(commit_units, found.case, margins, found.settings)[0] for _ in range(6)][1:]  # after its imports
    predictor = found.predictor
    assert predictor, found.notes
    changes = np.random.default_rng(0).uniform(*predictor.change_range, (200, found.areas.size))
    loads = [dict(zip(found.areas.tolist(), (1 + each).tolist(), strict=True)) for each in changes]
    answer_s = [timed(engine.known_limits, found, load, found.settings)[0] for load in loads]
    commitment, held_out = found.commitment, predictor.held_out.sum()
    return [
        row(
            f"S-CSCUC, {name}",
            "2 s",
            commit_s,
            max(commit_s) <= 2,
            f"{len(commitment.starts)} of {commitment.candidates} units started, {commitment.rows} rows; constraint "
            "checks and each start's explanation included",
        ),
        row(
            f"Day-ahead stage, {name}",
            "5 min, 2 GB; seconds once cached",
            [cold_s],
            cold_s < 300 and gb < 2 and cached_s < 10,
            f"{predictor.held_out.size} load patterns; {gb:.2f} GB with the workers; {cached_s:.2f} s once cached",
        ),
        row(
            f"Predictor, {name}",
            "5 ms; too little relief in at most 5%",
            answer_s,
            statistics.median(answer_s) < 0.005 and predictor.unsafe_share <= 0.05,
            f"Too little in {predictor.unsafe_share:.0%} of {held_out} held-out patterns; R² {predictor.r2:.2f}, "
            f"error {predictor.rmse_mw:.0f} MW",
        ),
    ]


def measure() -> list[Row]:
    """In a cache of its own, which holds only the compiled simulator to begin with."""
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, EMBERLINE_CACHE=cache):
        case = engine.load_case()
        engine.simulate(case, engine.solve_power_flow(case), (), (), 0.1)
        return [each for name in engine.NAMED_DAYS for each in measure_day(name)]
