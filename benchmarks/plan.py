"""The slider path: a plan for the Path 26 fire, beside the paper's big-M form, and at ten times the scenarios."""

import statistics
from dataclasses import replace
from itertools import product

from benchmarks.timing import Row, in_own_process, row, timed, watched_memory
from emberline import engine

SLIDERS = list(product([step / 10 for step in range(11)], (0.80, 0.85, 0.90, 0.95, 0.97, 0.99)))
BASELINE_POINTS = ((0.3, 0.90), (0.5, 0.95), (0.9, 0.95))


def path26_planner(scenarios: int) -> engine.Planner:
    case = engine.load_case()
    return engine.Planner(engine.assess(case, engine.named_fire(case, "path26"), engine.Settings(scenarios=scenarios)))


def sweep(scenarios: int) -> tuple[list[float], bool, float]:
    """Every solve's time, whether all proved their gap, and the peak GB. No plan is ever cached."""
    with watched_memory() as memory:
        planner = path26_planner(scenarios)
        planner.solve()
        runs = [timed(planner.solve, *point) for point in SLIDERS]
    return [seconds for seconds, _ in runs], all(plan.status == "optimal" for _, plan in runs), max(memory)


def _at(confidence: float, seconds: list[float]) -> float:
    return statistics.mean(each for each, point in zip(seconds, SLIDERS, strict=True) if point[1] == confidence)


def measure() -> list[Row]:
    from benchmarks.big_m import SECONDS_PER_ROUND, solve_big_m

    planner = path26_planner(500)
    planner.solve()
    path26_planner(5000).solve()  # both scenario sets are now on disk, so neither sweep pays for its reduction
    (seconds, proven, gb), (more_s, more_proven, more_gb) = (in_own_process(sweep, count) for count in (500, 5000))
    plain = engine.Planner(replace(planner.assessment, settings=engine.Settings(tighten=False)))
    baseline = [timed(solve_big_m, plain, *point) for point in BASELINE_POINTS]
    ratios = [
        theirs / timed(planner.solve, *point)[0] for (theirs, _), point in zip(baseline, BASELINE_POINTS, strict=True)
    ]
    apart = max(
        abs(plain.solve(*point).cost_per_h / cost - 1)
        for (_, (cost, _)), point in zip(baseline, BASELINE_POINTS, strict=True)
    )
    median, ratio = statistics.median(seconds), statistics.median(ratios)
    baseline_proven = sum(done for _, (_, done) in baseline)
    growth = max(_at(confidence, more_s) / _at(confidence, seconds) for _, confidence in SLIDERS)
    return [
        row(
            "Plan, 500 scenarios, tightening on",
            "median 0.2 s, worst 1 s; 500 times the baseline",
            seconds,
            proven and median <= 0.2 and max(seconds) <= 1 and ratio >= 500,
            f"{len(SLIDERS)} slider positions, gap {'proven at all' if proven else 'not always proven'}. "
            f"{ratio:,.0f} times the baseline at {len(baseline)} of them, costs within {apart:.2%}; "
            f"the baseline proved its gap at {baseline_proven}, with {SECONDS_PER_ROUND:g} s a round",
            "Big-M with lazy rows",
            [theirs for theirs, _ in baseline],
        ),
        row(
            "Plan, 5,000 scenarios",
            "10 times the time and memory of 500",
            more_s,
            more_proven and growth <= 10 and more_gb <= 10 * gb,
            f"at most {growth:.1f} times the mean time at any ε, {max(more_s) / max(seconds):.1f} times the worst; "
            f"{more_gb:.2f} GB against {gb:.2f} GB",
        ),
    ]
