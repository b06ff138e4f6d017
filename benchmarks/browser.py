"""The page in Chromium, from the command to the first plan."""

import os
import statistics
import tempfile
import time
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.timing import Row, row
from tests.dashboard.driver import SLOW_MS, Dashboard, launch_chromium, running_server

WARM_STARTS = 3

# The page notes this itself, because asking it from outside has to wait for Plotly to load.
_NOTE_FIRST_PAGE = """(function look() {
    if (document.getElementById("risk-slider")) setTimeout(() => (window.firstPageAt = Date.now() / 1000));
    else requestAnimationFrame(look);
})()"""


def measure(warm_starts: int = WARM_STARTS, first_run: bool = True) -> list[Row]:
    with sync_playwright() as playwright, launch_chromium(playwright) as browser:
        rows = [_first_run(browser)] if first_run else []
        return [*_warm_starts(browser, warm_starts), *rows]


def _warm_starts(browser: Any, count: int) -> list[Row]:
    page_s, plan_s, _ = zip(*(time_start(browser) for _ in range(count)), strict=True)
    return [
        row("Start to first page", "3 s", page_s, statistics.median(page_s) <= 3, "until the sliders are drawn"),
        row("Start to first plan, warm", "8 s", plan_s, statistics.median(plan_s) <= 8, "assessment on disk"),
    ]


def _first_run(browser: Any) -> Row:
    with tempfile.TemporaryDirectory() as empty:
        _, plan_s, progress = time_start(browser, os.environ | {"EMBERLINE_CACHE": empty, "NUMBA_CACHE_DIR": empty})
    detail = f"nothing compiled or cached; progress {'shown' if progress else 'not shown'}"
    return row(
        "Start to first plan, very first run", "60 s, with progress", [plan_s], plan_s <= 60 and progress, detail
    )


def time_start(browser: Any, env: dict[str, str] | None = None) -> tuple[float, float, bool]:
    """Seconds from the command to the page and to its plan, in a browser with an empty cache."""
    visitor = Dashboard(browser, "", background=True)
    visitor.page.add_init_script(_NOTE_FIRST_PAGE)
    started = time.time()
    with running_server(env=env) as server:
        visitor.page.goto(server.url, wait_until="commit")
        visitor.page.wait_for_selector("html[data-plan=fresh], #plan-job.running")
        progress = visitor.page.locator("#plan-job.running").count() > 0
        visitor.page.wait_for_selector("html[data-plan=fresh]", timeout=SLOW_MS)
        plan_s, page_s = time.time() - started, visitor.page.evaluate("firstPageAt") - started
        visitor.context.close()
    return page_s, plan_s, progress
