"""The California Test System under the Eaton fire: the first plan, a slider move, and moving the map."""

import statistics

from playwright.sync_api import sync_playwright

from benchmarks.timing import Row, row, timed, watched_memory
from emberline import engine
from tests.dashboard.driver import Dashboard, launch_chromium, running_server

RISKS = (0.1, 0.3, 0.7, 0.9, 1.0)
_FRAMES = """() => {
    window.frames_s = [];
    let last = performance.now();
    (function note(now) {
        frames_s.push((now - last) / 1000);
        last = now;
        requestAnimationFrame(note);
    })(last);
}"""


def measure() -> list[Row]:
    def first_plan() -> engine.Planner:
        case = engine.load_case("california")
        planner = engine.Planner(engine.assess(case, engine.named_fire(case, "eaton")))
        planner.solve()
        return planner

    with watched_memory() as gigabytes:
        first_s, planner = timed(first_plan)
        moves_s = [timed(planner.solve, risk)[0] for risk in RISKS]
    held = f"{max(gigabytes):.2f} GB"
    return [
        row("First plan, California", "30 s, 2 GB", [first_s], first_s <= 30 and max(gigabytes) < 2, held),
        row("Its plan for a slider move", "2 s", moves_s, statistics.median(moves_s) <= 2, ""),
        *_in_browser(),
    ]


def _in_browser() -> list[Row]:
    with running_server() as server, sync_playwright() as playwright, launch_chromium(playwright) as browser:
        visitor = Dashboard(browser, server.url, background=True).open("case=california&fire=eaton")
        page, box = visitor.page, visitor.page.locator("#map").bounding_box()
        moves_s = [timed(_slide, visitor, risk)[0] for risk in RISKS]
        visitor.settle()
        page.evaluate(_FRAMES)
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        for _ in range(8):
            page.mouse.move(x, y)
            page.mouse.wheel(0, -400)
            page.mouse.down()
            page.mouse.move(x + 30, y + 20, steps=15)
            page.mouse.up()
        frames_s = sorted(page.evaluate("frames_s"))
    slow_s = frames_s[int(0.95 * len(frames_s))]
    return [
        row("From a slider move to its figures, in Chromium", "2 s", moves_s, statistics.median(moves_s) <= 2, ""),
        row(
            "A frame while zooming in and panning",
            "95% under 0.1 s",
            frames_s,
            slow_s <= 0.1,
            f"95% under {slow_s:.3f} s",
        ),
    ]


def _slide(visitor: Dashboard, risk: float) -> None:
    visitor.page.locator("#risk-slider").fill(f"{risk:g}")
    visitor.page.wait_for_selector(f"#plan-name:text('λ* {risk:.2f}')")
