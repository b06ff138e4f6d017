"""A warm plan and start-up, each taking turns with release 1.0."""

import statistics
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.browser import time_start
from benchmarks.plan import SLIDERS, path26_planner
from benchmarks.release import Version, in_turns, versions
from benchmarks.timing import Row, row, timed
from tests.dashboard.driver import launch_chromium

MOST_RATIO = 1.15
PLANS = 2 * len(SLIDERS)
STARTS = 6

_planner = cache(path26_planner)


def measure(plans: int = PLANS, starts: int = STARTS) -> list[Row]:
    with versions() as both:
        with ThreadPoolExecutor() as threads:  # compiles each simulator, and puts each assessment on disk
            list(threads.map(lambda version: version.call(_plan_s, SLIDERS[-1]), both))
        rows = [_plans(both, plans)]
        with sync_playwright() as playwright, launch_chromium(playwright) as browser:
            return [*rows, _help(both, 2 * starts), *_starts(both, browser, starts)]


def _plan_s(point: tuple[float, float]) -> float:
    return timed(_planner(500).solve, *point)[0]


def _plans(both: Sequence[Version], count: int) -> Row:
    points = [SLIDERS[turn % len(SLIDERS)] for turn in range(count)]
    return _compared("Warm plan", *in_turns(both, points, lambda version, point: version.call(_plan_s, point)))


def _help(both: Sequence[Version], count: int) -> Row:
    for version in both:
        version.command("--help")  # leaves its modules compiled
    return _compared("`--help`", *in_turns(both, range(count), lambda version, _: timed(version.command, "--help")[0]))


def _starts(both: Sequence[Version], browser: Any, count: int) -> list[Row]:
    times = in_turns(both, range(count), lambda version, _: time_start(browser, version.env))
    return _compared_parts(("Start to first page", "Start to first plan, warm"), *times)


def _compared_parts(works: Sequence[str], then: list[Any], now: list[Any]) -> list[Row]:
    """A row for each of the times that one turn gives."""
    return [
        _compared(work, [each[part] for each in then], [each[part] for each in now]) for part, work in enumerate(works)
    ]


def _compared(work: str, then_s: list[float], now_s: list[float]) -> Row:
    ratio = statistics.median(now_s) / statistics.median(then_s)
    detail = f"{ratio:.2f} times its median, over {len(now_s)} turns each"
    return row(work, f"{MOST_RATIO:g} times release 1.0", now_s, ratio <= MOST_RATIO, detail, "Release 1.0", then_s)
