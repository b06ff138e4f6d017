"""Advice with a few draws on every corridor of the bundled case: what it is, and how long five responses take."""

import os
import statistics
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from typing import Any

from benchmarks.timing import Row, row, timed
from emberline import engine
from tests.invariants import broken

DRAWS, RISK, CONFIDENCE = 2, 0.5, 0.95


def measure() -> list[Row]:
    fires = [each.branches for each in engine.screen_corridors(engine.load_case())]
    with ProcessPoolExecutor(2, get_context("spawn"), _warm_up) as pool:
        seconds, endings = zip(*pool.map(advised, fires), strict=True)
    counts = Counter(f"{each.recommended}{', none secure' * (each.basis == 'none secure')}" for each in endings)
    detail = f"One core each. Recommended: {'; '.join(f'{name} {count}' for name, count in counts.most_common())}"
    verdicts = [each.verdict for advice in endings for each in advice.responses if each.verdict]
    contradictory = sum(bool(broken(each)) for each in verdicts)
    detail += f". Of {len(verdicts):,} verdicts, {contradictory} break an invariant"
    work = f"Five responses with their verdicts, for a new fire on each of {len(fires)} corridors"
    return [row(work, "10 s", seconds, statistics.median(seconds) <= 10 and not contradictory, detail)]


def advised(lines: tuple[int, ...]) -> tuple[float, Any]:
    def five() -> tuple[engine.Planner, list[engine.Response]]:
        planner = engine.Planner(engine.assess(case, engine.fire_on_lines(case, lines)))
        return planner, [
            engine.judged(planner, engine.respond(planner, each, RISK, CONFIDENCE)) for each in engine.RESPONSES
        ]

    case = engine.load_case()
    seconds, (planner, responses) = timed(five)
    tested = [
        replace(
            each, stress=each.plan and engine.stress_test(planner, each.plan, DRAWS, clearing_time=False, costs=True)
        )
        for each in responses
    ]
    return seconds, engine.recommend(tested, RISK, planner.assessment.settings)


def _warm_up() -> None:
    os.environ["EMBERLINE_WORKERS"] = "0"
    case = engine.load_case()
    engine.Planner(engine.assess(case, engine.named_fire(case, "none"))).verdict(None)
