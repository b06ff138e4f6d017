"""The cost surface, the screening of every corridor, and whether the confidence holds over many seeds."""

from dataclasses import replace
from itertools import product

import numpy as np

from benchmarks.plan import path26_planner
from benchmarks.timing import Row, row, timed
from emberline import engine

SEEDS = range(20)
RISKS, CONFIDENCES = (0.1, 0.5, 1.0), (0.90, 0.95, 0.99)
ALLOWED_SHORTFALL = 0.005


def with_settings(assessment: engine.Assessment, **changes: object) -> engine.Assessment:
    """The fire's margins stay as they are."""
    return replace(assessment, settings=replace(assessment.settings, **changes))


def swept(assessment: engine.Assessment) -> list[engine.SweepPoint]:
    return sorted(engine.sweep(assessment), key=lambda each: (each.risk, each.confidence))


def surface(planner: engine.Planner) -> Row:
    runs = [timed(swept, planner.assessment) for _ in range(3)]
    seconds, points = [each for each, _ in runs], runs[0][1]
    alone = [timed(planner.solve, each.risk, each.confidence) for each in points]
    meanwhile = [timed(planner.solve, each.risk, each.confidence)[0] for each in engine.sweep(planner.assessment)]
    slowing = np.median(meanwhile) / np.median([solve_s for solve_s, _ in alone])
    apart = max(abs(each.cost_per_h - plan.cost_per_h) for each, (_, plan) in zip(points, alone, strict=True))
    plain, shape = swept(with_settings(planner.assessment, tighten=False)), (len(engine.SWEEP_RISKS), -1)
    cost, gap = (np.reshape([getattr(each, key) for each in plain], shape) for key in ("cost_per_h", "gap_per_h"))
    fall = max(((cost - gap)[:-1] - cost[1:]).max(), ((cost - gap)[:, :-1] - cost[:, 1:]).max(), 0.0)
    return row(
        f"Cost surface, {len(points)} plans",
        "20 s",
        seconds,
        max(seconds) <= 20 and apart <= planner.assessment.settings.gap_per_h and fall < 0.01,
        f"The first run also starts the workers. At most {apart:.2f} $/h from a single solve; with tightening off, "
        f"the cost falls by at most {fall:.2f} $/h beyond the gap along either axis. "
        f"A slider's solve takes {slowing:.2f} times as long while it runs",
    )


def screening(case: engine.Case) -> list[Row]:
    runs = [timed(lambda: engine.rank_corridors(case, engine.screen_corridors(case))) for _ in range(5)]
    static_s, corridors = [each for each, _ in runs], runs[0][1]
    simulated_s, simulated = timed(list, engine.simulate_corridors(case, corridors))
    verdicts = [each.stable for each in simulated]
    detail = f"{verdicts.count(True)} hold, {verdicts.count(False)} slip, {verdicts.count(None)} have no verdict"
    return [
        row("Screening, static", "2 s", static_s, max(static_s) < 2, f"{len(corridors)} corridors"),
        row("Screening with simulation", "120 s", [simulated_s], simulated_s < 120, detail),
    ]


def reliability(assessment: engine.Assessment) -> Row:
    seconds, worst = [], dict.fromkeys(product((True, False), CONFIDENCES), 1.0)
    for seed, tighten in product(SEEDS, (True, False)):
        planner = engine.Planner(with_settings(assessment, seed=seed, tighten=tighten))
        planner.solve()  # draws the seed's samples
        for risk, confidence in product(RISKS, CONFIDENCES):
            solve_s, plan = timed(planner.solve, risk, confidence)
            seconds += [solve_s] * tighten
            worst[tighten, confidence] = min(worst[tighten, confidence], plan.reliability.out_of_sample)
    tightened, plain = (" / ".join(f"{worst[mode, each]:.4f}" for each in CONFIDENCES) for mode in (True, False))
    return row(
        f"Out-of-sample reliability, {len(SEEDS)} seeds",
        f"at least ε - {ALLOWED_SHORTFALL}",
        seconds,
        all(worst[True, each] >= each - ALLOWED_SHORTFALL for each in CONFIDENCES),
        f"The worst of {len(seconds)} plans at λ* = {', '.join(map(str, RISKS))} is {tightened} for "
        f"ε = {' / '.join(f'{each:.2f}' for each in CONFIDENCES)}; without tightening it is {plain}",
    )


def measure() -> list[Row]:
    planner = path26_planner(500)
    planner.solve()
    return [surface(planner), *screening(planner.case), reliability(planner.assessment)]
