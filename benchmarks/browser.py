"""The page in Chromium: from releasing a slider to the painted result, and from the command to the first plan."""

import os
import statistics
import tempfile
import time
from typing import Any

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from benchmarks.timing import Row, row
from tests.dashboard.driver import SLOW_MS, Dashboard, launch_chromium, running_server

MOVES = 20
WARM_STARTS = 3

# Moves λ*, and gives the seconds until the frames that show the new figures and map, traces, and any advice.
_TIME_ONE_MOVE = """async (risk) => {
    const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    const plotted = (id) => new Promise((done) =>
        document.querySelector(`#${id} .js-plotly-plot`).once("plotly_react", done));
    const figures = async () => {
        while (!document.getElementById("figures").textContent.includes(`λ* ${risk.toFixed(2)}`)) await painted();
    };
    const timeOf = async (...work) => {
        await Promise.all(work);
        await painted();
        return (performance.now() - started) / 1000;
    };
    const slider = document.getElementById("risk-slider");
    const started = performance.now();
    const times = [timeOf(figures(), plotted("map")), timeOf(plotted("angles-with"), plotted("voltages-with"))];
    const advice = async () => {
        do await painted(); while (!["provisional", "final"].includes(document.documentElement.dataset.advice));
    };
    slider.value = risk;
    slider.dispatchEvent(new Event("change"));
    return Promise.all([...times, ...(document.getElementById("advice") ? [timeOf(advice())] : [])]);
}"""

# The page notes this itself, because asking it from outside has to wait for Plotly to load.
_NOTE_FIRST_PAGE = """(function look() {
    if (document.getElementById("risk-slider")) setTimeout(() => (window.firstPageAt = Date.now() / 1000));
    else requestAnimationFrame(look);
})()"""


def measure(moves: int = MOVES, warm_starts: int = WARM_STARTS, first_run: bool = True) -> list[Row]:
    with sync_playwright() as playwright, launch_chromium(playwright) as browser:
        rows = [_first_run(browser)] if first_run else []
        return [*_slider(browser, moves), *_warm_starts(browser, warm_starts), *rows]


def new_risks(count: int) -> list[float]:
    """Positions that are new to the server, so that each move is a real solve and a real 40 s replay."""
    return (np.random.default_rng(0).permutation(np.setdiff1d(np.arange(101), [50, 100]))[:count] / 100).tolist()


def on_stability_tab(browser: Any, url: str) -> Dashboard:
    """The tab has another title in release 1.0, but the same address."""
    visitor = Dashboard(browser, url, advice=True).open("risk=1#stability")
    return at_rest(visitor)


def at_rest(visitor: Dashboard) -> Dashboard:
    """Once the advice, the drawn fires and the critical clearing time are done. Release 1.0 has none of them."""
    if visitor.page.locator("#advice").count():
        visitor.advised().page.wait_for_selector("#stress-csv:enabled", timeout=SLOW_MS)
    return visitor


def time_move(visitor: Dashboard, risk: float) -> list[float]:
    """Seconds to the figures and map, to the traces, and to the recommendation."""
    seconds = visitor.page.evaluate(_TIME_ONE_MOVE, risk)
    visitor.settle()
    return seconds


def _slider(browser: Any, moves: int) -> list[Row]:
    with running_server() as server:
        visitor = on_stability_tab(browser, server.url)
        times = [time_move(visitor, risk) for risk in new_risks(moves)]
        gigabytes = psutil.Process(server.process.pid).memory_info().rss / 1e9
        visitor.context.close()
    plan_s, traces_s, advice_s = zip(*times, strict=True)
    detail = f"{moves} moves, none cached; the server holds {gigabytes:.2f} GB"
    quick = statistics.median(plan_s) <= 0.4 and gigabytes < 1
    return [
        row("Slider release to figures and map, in Chromium", "median 0.4 s; under 1 GB", plan_s, quick, detail),
        row("Slider release to traces", "1 s", traces_s, statistics.median(traces_s) <= 1, "with the replay"),
        row("Slider release to the recommendation", "1 s", advice_s, statistics.median(advice_s) <= 1, "provisional"),
    ]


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
    visitor = Dashboard(browser, "", advice=True)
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
