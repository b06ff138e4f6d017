"""Dragging λ* in Chromium: how often a new plan is painted, and how soon the traces follow once the thumb rests."""

import statistics
import time
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.plan import path26_planner
from benchmarks.timing import Row, row, timed
from emberline import engine
from emberline.engine.words import whole
from tests.dashboard.driver import Dashboard, launch_chromium, running_server

DRAG_S = 3.0
DRAGS = 6
VISITORS = 4
MOST_GAP_S, MOST_TRACES_S = 0.2, 0.7

# Notes each plan once its tiles and its marks on the map are painted, and the most that were asked for at once.
_WATCH = """() => {
    window.seen = { plans: [], moved: 0, traces: null, open: 0, mostOpen: 0 };
    if (window.watching) return;
    window.watching = true;
    const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    new MutationObserver(async () => {
        const [name, cost] = ["#plan-name", ".stat-value"].map((id) => document.querySelector(id).firstChild.data);
        await painted();
        if (seen.plans.at(-1)?.name !== name) seen.plans.push({ at: performance.now(), name, cost });
    }).observe(document.getElementById("tile-redispatch-plot"), { childList: true });
    // The voltages are drawn after the angles.
    document.querySelector("#tile-voltages .js-plotly-plot").on("plotly_react", async () => {
        const current = emberline.isCurrent(emberline.published.replay.signal);
        await painted();
        if (current) seen.traces = performance.now();
    });
    document.addEventListener("input", ({ timeStamp }) => (seen.moved = timeStamp), true);
    const plain = window.fetch;
    window.fetch = (url, how) => {
        if (!how?.body?.includes?.("plan-answer")) return plain(url, how);
        seen.mostOpen = Math.max(seen.mostOpen, (seen.open += 1));
        return plain(url, how).finally(() => (seen.open -= 1));
    };
}"""

# One mouse cannot be in four pages at once, so there each page moves its own thumb.
_DRAG_ITSELF = """(seconds) => {
    const [slider, started] = [document.getElementById("risk-slider"), performance.now()];
    const set = Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set;
    (function move() {
        const share = Math.min((performance.now() - started) / 1000 / seconds, 1);
        set.call(slider, share.toFixed(2));
        slider.dispatchEvent(new Event("input", { bubbles: true }));
        if (share < 1) setTimeout(move, 16);
    })();
}"""


@dataclass(frozen=True)
class Drag:
    gaps_s: list[float]  # between painted plans
    traces_s: float  # from the thumb's last move
    most_open: int  # requests for a plan
    solves_s: list[float]  # of the same plans, in this process
    wrong: int  # painted costs unlike those solves
    stale: bool  # it ended on another plan than the slider's


def measure(drags: int = DRAGS, visitors: int = VISITORS) -> list[Row]:
    """Each drag has an ε of its own, so that no plan or replay comes from a cache. It starts on an idle server."""
    planner, confidences = path26_planner(500), iter(range(98, 79, -1))
    planner.solve()
    with running_server("--draws", "4") as server, sync_playwright() as started, launch_chromium(started) as browser:
        pages = [Dashboard(browser, server.url, background=True)]
        alone = []
        for turn in range(drags):
            _ready(pages[0], confidence := next(confidences) / 100)
            _drag_with_the_mouse(pages[0].page, lets_go=bool(turn % 2))
            alone.append(_seen(pages[0].settle(), planner, confidence))
        pages += [Dashboard(browser, server.url, background=True) for _ in range(visitors - 1)]
        together = {each: _ready(each, next(confidences) / 100) for each in pages}
        for each in pages:
            each.page.evaluate(_DRAG_ITSELF, DRAG_S)
        for each in pages:
            each.page.wait_for_function("emberline.valueOf('risk') === 1")
            each.settle()
        crowd = [_seen(each, planner, confidence) for each, confidence in together.items()]
    return _rows(alone, crowd)


def _ready(visitor: Dashboard, confidence: float) -> float:
    visitor.open(f"risk=0&confidence={confidence}").swept().page.evaluate(_WATCH)
    return confidence


def _drag_with_the_mouse(page: Any, lets_go: bool) -> None:
    """A thumb that is still held counts as resting too."""
    box = page.locator("#risk-slider").bounding_box()
    left, y = box["x"] + 10, box["y"] + box["height"] / 2
    page.mouse.move(left, y)
    page.mouse.down()
    started, share = time.perf_counter(), 0.0
    while share < 1:
        share = min((time.perf_counter() - started) / DRAG_S, 1)
        page.mouse.move(left + share * (box["width"] - 20), y)
    if not lets_go:
        page.wait_for_function("seen.traces > seen.moved", polling=200)
    page.mouse.up()


def _seen(visitor: Dashboard, planner: engine.Planner, confidence: float) -> Drag:
    seen = visitor.page.wait_for_function("seen.traces > seen.moved && seen").json_value()
    risks = [float(each["name"].split()[3].rstrip(",")) for each in seen["plans"]]
    solves_s, plans = zip(*(timed(planner.solve, risk, confidence) for risk in risks), strict=True)
    wrong = sum(each["cost"] != whole(plan.cost_per_h) for each, plan in zip(seen["plans"], plans, strict=True))
    gaps_s = [(later["at"] - earlier["at"]) / 1000 for earlier, later in pairwise(seen["plans"])]
    stale = risks[-1] != float(visitor.page.input_value("#risk-slider"))
    return Drag(gaps_s, (seen["traces"] - seen["moved"]) / 1000, seen["mostOpen"], list(solves_s), wrong, stale)


def _rows(alone: list[Drag], crowd: list[Drag]) -> list[Row]:
    def soundness(drags: list[Drag]) -> tuple[bool, str]:
        most_open, wrong = max(each.most_open for each in drags), sum(each.wrong for each in drags)
        stale = sum(each.stale for each in drags)
        said = f"at most {most_open} asked for at once; {stale} ended stale; {wrong} costs unlike a separate solve"
        return most_open == 1 and not stale and not wrong, said

    gaps_s, crowd_s = ([gap for each in drags for gap in each.gaps_s] for drags in (alone, crowd))
    solves_s, traces_s = [each for drag in alone for each in drag.solves_s], [each.traces_s for each in alone]
    (sound, said), allowed_s = soundness(alone), max(MOST_GAP_S, 2 * statistics.median(solves_s))
    often, soon = sound and statistics.median(gaps_s) <= allowed_s, statistics.median(traces_s) <= MOST_TRACES_S
    return [
        row("Between plans in a 3 s drag", "0.2 s, or twice a solve", gaps_s, often, said, "A bare solve", solves_s),
        row("From resting to the traces", "0.7 s", traces_s, soon, "half the drags let go, and half hold still"),
        row(f"Between plans, {len(crowd)} visitors dragging", "no queue, none stale", crowd_s, *soundness(crowd)),
    ]
