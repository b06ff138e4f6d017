"""Sixty drawn fires on the Path 26 plan, beside sixty replays in release 1.0."""

import os
import statistics
from functools import cache
from typing import Any

from benchmarks.plan import path26_planner
from benchmarks.release import in_turns, versions
from benchmarks.timing import Row, row, timed

DRAWS, TURNS, LEAST_RATE = 60, 3, 3.0


def measure() -> list[Row]:
    with versions() as (release, today):
        release.call(_replays_s, 1)
        today.call(_stress_s, 4, "")
        runs = {release.worker: (_replays_s, DRAWS), today.worker: (_stress_s, DRAWS, "")}
        then_s, now_s = in_turns((release, today), range(TURNS), lambda version, _: version.call(*runs[version.worker]))
        one_core_s = today.call(_stress_s, DRAWS, "0")
        differing = {risk: today.call(_differing, risk) for risk in (0.5, 1.0)}
    rate, per_core = statistics.median(then_s) / statistics.median(now_s), statistics.median(then_s) / one_core_s
    outcomes = " and ".join(f"{count} at λ* = {risk:g}" for risk, count in differing.items())
    detail = f"{rate:.1f} times its rate; {per_core:.1f} on one core. Outcomes unlike a full-length run's: {outcomes}"
    met = rate >= LEAST_RATE and not any(differing.values())
    return [row(f"{DRAWS} drawn fires", "3 times release 1.0's rate", now_s, met, detail, "Its replays", then_s)]


@cache
def _planned(risk: float = 1.0) -> tuple[Any, Any]:
    planner = path26_planner(500)
    return planner, planner.solve(risk)


def _replays_s(count: int) -> float:
    planner, plan = _planned()
    return timed(lambda: [planner.replay(plan, scenario).stable for scenario in range(count)])[0]


def _stress_s(draws: int, workers: str) -> float:
    from emberline import engine

    os.environ["EMBERLINE_WORKERS"] = workers
    planned = _planned()
    return timed(lambda: engine.stress_test(*planned, draws, clearing_time=False))[0]


def _differing(risk: float) -> int:
    from emberline import engine

    os.environ["EMBERLINE_WORKERS"] = ""
    brief, full = (engine.stress_test(*_planned(risk), clearing_time=False, full_length=each) for each in (False, True))
    return sum(ours != theirs for ours, theirs in zip(brief.rows, full.rows, strict=True))
