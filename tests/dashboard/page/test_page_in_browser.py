"""The main page as an operator uses it. Every test also fails on a console error or a request off the machine."""

import functools

import pytest
from playwright.sync_api import expect

from emberline import engine
from emberline.engine.records.words import whole

expect.set_options(timeout=60_000)
SIZES = ((1366, 768), (1440, 900), (1920, 1080), (820, 1180))


@pytest.fixture(params=["dashboard", "dashboard_without_webgl"])
def either(request):
    visitor = request.getfixturevalue(request.param)
    visitor.open()
    assert visitor.page.evaluate("emberline.hasWebGL()") == (request.param == "dashboard")
    return visitor


@functools.cache
def planner():
    case = engine.load_case()
    return engine.Planner(engine.assess(case, engine.named_fire(case, "path26")))


def cost(risk, confidence=0.95):
    return f"{whole(planner().solve(risk, confidence).cost_per_h)}$/h"


def on_screen(visitor):
    traces = "id => JSON.stringify(document.querySelector(`#${id} .js-plotly-plot`).data.map(each => each.y))"
    visitor.tab("Orders").settle()
    orders = visitor.page.locator("#orders table").first.inner_text()
    visitor.tab("Security").settle()
    drawn = [visitor.page.evaluate(traces, name) for name in ("angles-with", "voltages-with")]
    return [visitor.figure("Added cost"), orders, visitor.traces("map"), *drawn]


def test_each_slider_changes_the_cost_the_orders_the_map_and_the_traces(dashboard):
    before = on_screen(dashboard.open())
    assert "Diablo Canyon loses synchronism" in dashboard.verdict and "in the fire as set" in dashboard.verdict
    for name, value, position in (("risk", 0.97, (0.97, 0.95)), ("confidence", 0.8, (0.97, 0.8))):
        after = on_screen(dashboard.slide(name, value))
        assert [old != new for old, new in zip(before, after, strict=True)] == [True] * 5
        assert after[0] == cost(*position)
        before = after
    assert "not secure: it fails voltage" in dashboard.verdict


def test_the_plan_does_not_wait_for_its_replay(dashboard):
    page, held = dashboard.open().page, []
    page.route(
        "**/_dash-update-component*",
        lambda route: held.append(route) if "replayed" in route.request.post_data_json["output"] else route.continue_(),
    )
    page.locator("#risk-slider").fill("0.95")
    lowered = f"{-planner().solve(0.95).orders[0].change_mw:,.1f}"
    expect(page.locator("#orders")).to_contain_text(lowered)
    page.wait_for_function("text => JSON.stringify(emberline.map.plot().data).includes(text)", arg=lowered)
    assert "Simulating the plan" in dashboard.verdict
    held.pop().continue_()
    assert "not secure" in dashboard.settle().verdict


def test_the_last_position_of_a_dragged_slider_wins(either):
    page, slider = either.page, either.page.locator("#risk-slider")
    either.tab("Security").settle()
    box = slider.bounding_box()
    for share in (0.9, 0.1, 0.75, 0.2, 0.6, 0.05, 0.85, 0.33):
        page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        page.mouse.down()
        page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2, steps=3)
        page.mouse.up()
    either.settle()
    risk = float(slider.input_value())
    assert risk == pytest.approx(0.33, abs=0.04)
    assert f"risk={risk:g}" in page.url
    assert either.figure("Added cost") == cost(risk)
    slips = planner().verdict(planner().solve(risk)).check("synchronism").detail
    expect(page.locator("#outcome-with")).to_contain_text(slips)


@pytest.mark.advice
def test_the_tour_tells_the_story_from_live_results(dashboard_without_webgl):
    either = dashboard_without_webgl.open()
    page, plan = either.page, planner().solve(1.0)
    story = (
        ("The risk", f"carries {whole(plan.corridor_before_mw)} MW"),
        ("The fire, with no action", "Diablo Canyon loses synchronism"),
        ("The plan", f"moves {whole(plan.moved_mw)} MW"),
        ("The proof", "Every machine stays in step"),
        ("The cost", f"adds {whole(plan.cost_per_h)} $/h"),
        ("The choice", "Recommended: switch the lines off"),
    )
    page.click("#tour-start")
    for title, words in story:
        expect(page.locator("#tour-title")).to_have_text(title)
        expect(page.locator("#tour-text")).to_contain_text(words)
        page.keyboard.press("Enter")
    expect(page.locator("#tour")).to_be_hidden()
    assert either.settle().figure("Added cost") == cost(1.0)


def test_the_fire_plays_on_the_map_in_step_with_the_traces(dashboard):
    page = dashboard.open().page
    page.get_by_role("button", name="Play the fire").click()
    expect(page.locator("#player-time")).not_to_have_text("0.00 s")
    dashboard.settle()
    seen = []
    for time_s, caption in ((2.1, "Fault at Midway"), (2.8, "Diablo Canyon (3831-NN) slips a pole")):
        page.get_by_label("Time in the simulation").fill(f"{time_s:g}")
        expect(page.locator("#player-caption")).to_contain_text(caption)
        cursor_s = page.evaluate("""() => {
            const plot = document.querySelector("#angles-without .js-plotly-plot"), axis = plot._fullLayout.xaxis;
            return axis.p2l(parseFloat(plot.closest(".graph").style.getPropertyValue("--cursor")) - axis._offset);
        }""")
        assert cursor_s == pytest.approx(time_s, abs=0.02)
        seen.append(page.evaluate("document.getElementById('map-play').toDataURL()"))
    assert seen[0] != seen[1]


def test_a_selection_is_shared_by_the_tables_the_map_and_the_traces(dashboard):
    page, plan = dashboard.open("risk=1").page, planner().solve(1.0)
    diablo = page.locator("#orders table").first.locator(f'tr[data-key="unit:{plan.orders[0].unit}"]')
    diablo.click()
    expect(page.locator("#map-selection")).to_have_text("Diablo Canyon (3831-NN)")
    dashboard.tab("Security").settle()
    assert all(dashboard.traces(name)[-1]["name"] == "selected" for name in ("map", "angles-with", "angles-without"))

    page.keyboard.press("Escape")
    dashboard.tab("Security").settle()
    branch = engine.find_branch(planner().case, "6302-7001")
    x, y = page.evaluate(
        """key => {
            const {x, y} = emberline.map.pointsOf(key), [across, up] = emberline.map.axes();
            const box = emberline.map.plot().getBoundingClientRect();
            const middle = (each) => (each[(each.length - 1) >> 1] + each[each.length >> 1]) / 2;
            return [box.left + across.l2p(middle(x)), box.top + up.l2p(middle(y))];
        }""",
        f"branch:{branch}",
    )
    page.mouse.click(x, y)
    expect(page.locator("#cut-sets tr.selected").first).to_contain_text("6302-7001")


def test_the_map_keeps_its_zoom_and_follows_the_date(dashboard):
    page = dashboard.open().page
    shown = "emberline.map.axes()[1].range.map(each => each.toFixed(3))"
    whole_grid = page.evaluate(shown)
    page.click("#map-fire")
    zoomed, lines = dashboard.settle().page.evaluate(shown), dashboard.traces("map")
    page.locator("#date-slider").fill("0")
    expect(page.locator("#context")).to_contain_text("1 June 2020")
    assert dashboard.settle().traces("map") != lines
    assert dashboard.slide("risk", 0.7).page.evaluate(shown) == zoomed != whole_grid


def test_the_keyboard_alone_reaches_a_plan_a_tab_and_a_row(dashboard):
    page = dashboard.open().page

    def tab_to(selector):
        for _ in range(60):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab never reaches {selector}")

    tab_to("#risk-slider")
    page.keyboard.press("End")
    assert dashboard.settle().figure("Added cost") == cost(1.0)
    tab_to("#tab-orders")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#tab-stability")).to_have_attribute("aria-selected", "true")
    dashboard.settle()
    tab_to("#stability-details tr[data-key]")
    page.keyboard.press("Enter")
    expect(page.locator("#map-selection")).to_have_text("Midway (3803)")


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ({"armable": "1-1"}, "Unknown unit 1-1"),
        ({"lines": "1-2"}, "Unknown line 1-2"),
        ({"scenarios": 10**9}, "Scenarios must be"),
    ],
)
def test_a_failure_names_its_cause_and_keeps_the_last_good_plan(dashboard, edit, cause):
    page = dashboard.open("risk=1").page
    page.evaluate("keys => emberline.edit(keys)", edit)
    expect(page.locator("#plan-job.failed")).to_contain_text(cause, timeout=240_000)
    assert dashboard.figure("Added cost") == cost(1.0)
    expect(page.locator("#figures")).to_have_css("opacity", "0.45")
    page.click("#plan-undo")
    assert dashboard.settle().slide("risk", 0.9).figure("Added cost") == cost(0.9)


def test_back_and_reload_restore_the_what_if(dashboard):
    page = dashboard.open("risk=0.2").slide("confidence", 0.9).page
    page.reload()
    assert dashboard.settle().figure("Added cost") == cost(0.2, 0.9)
    page.go_back()
    assert dashboard.settle().figure("Added cost") == cost(0.2)
    expect(page.locator("#confidence-slider")).to_have_value("0.95")


def test_nothing_needs_scrolling_or_is_cut_short(dashboard):
    page = dashboard.open("risk=1").page
    clipped = """() => [...document.querySelectorAll("html, .stat-detail, .stat-value, [role=tab], #context b")]
        .filter((each) => each.scrollWidth > each.clientWidth + 1).map((each) => each.textContent.slice(0, 40))"""
    for width, height in SIZES:
        page.set_viewport_size({"width": width, "height": height})
        dashboard.settle()
        assert page.evaluate(clipped) == [], width
        for part in ("#advice", "#verdict", "#risk-slider", "#confidence-slider", "#map"):
            expect(page.locator(part)).to_be_in_viewport(ratio=0.99, timeout=5000)


def test_axe_finds_nothing_serious_in_either_theme(dashboard):
    dashboard.open("risk=1").page.click(".settings > summary")
    for _ in ("light", "dark"):
        for title in ("Orders", "Security"):
            assert dashboard.tab(title).settle().serious_axe_findings() == []
        dashboard.page.click("#theme-switch")


def test_what_the_address_gives_in_vain_is_named_until_it_goes(dashboard):
    page = dashboard.open("fire=path26&point=34.3,-117.7&line=1-2&date=1999-01-01&risk=0.2&risk=0.5").page
    for key in ("point", "line", "date", "risk"):
        expect(page.locator("#left-out")).to_contain_text(f"'{key}' is")
    expect(page.locator("#risk-slider")).to_have_value("0.5")
    page.evaluate("emberline.open('risk=0.5')")
    expect(page.locator("#left-out")).to_be_empty()
