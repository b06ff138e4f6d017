"""The trade-off, uncertainty, corridors and studies tabs."""

import csv
import re
import socket
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest
from playwright.sync_api import expect

from tests.dashboard import made_up
from tests.dashboard.driver import SLOW_MS, Dashboard, running_server
from tests.grid_files import DYR

HURRIED = "risk=0.2&lead_time_min=120"  # Diablo Canyon cannot ramp far enough for the higher risks
expect.set_options(timeout=60_000)


def choose(dashboard, label):
    dashboard.page.get_by_role("radio", name=label, exact=True).check()


def finished(dashboard, study):
    """The study's rows, as its CSV button gives them."""
    dashboard.page.wait_for_selector(f"#{study}-csv:enabled", timeout=SLOW_MS)
    return downloaded(dashboard.settle(), f"#{study}-csv")


def downloaded(dashboard, button):
    with dashboard.page.expect_download() as started:
        dashboard.page.click(button)
    return list(csv.DictReader(started.value.path().read_text(encoding="utf-8-sig").splitlines()))


def named(dashboard, graph):
    dashboard.page.wait_for_selector(f"#{graph} .main-svg")
    return {trace.get("name"): trace for trace in dashboard.traces(graph)}


def place(dashboard, graph, x, y):
    script = """([id, x, y]) => {
        const plot = document.querySelector(`#${id} .js-plotly-plot`);
        plot.scrollIntoView({block: "nearest"});
        const [{xaxis, yaxis}, box] = [plot._fullLayout, plot.getBoundingClientRect()];
        return [box.left + xaxis._offset + xaxis.l2p(x), box.top + yaxis._offset + yaxis.l2p(y)];
    }"""
    return dashboard.page.evaluate(script, [graph, x, y])


def click_point(dashboard, graph, x, y):
    dashboard.page.mouse.move(*(at := place(dashboard, graph, x, y)))
    dashboard.page.wait_for_selector(f"#{graph} .hovertext")
    dashboard.page.mouse.click(*at)


def expect_sliders(dashboard, risk, confidence):
    expect(dashboard.page.locator("#risk-slider")).to_have_value(f"{risk:g}")
    expect(dashboard.page.locator("#confidence-slider")).to_have_value(f"{confidence:g}")
    dashboard.settle()


def open_small(dashboard, dynamics, **keys):
    """Four buses, with no renewables and no fire data."""
    page, files = dashboard.page, {"case": ("four.raw", made_up.RAW), "dynamics": ("four.dyr", DYR)}
    page.request.get(dashboard.url)
    for role, (name, text) in list(files.items())[: 1 + dynamics]:
        keys[role] = page.request.post(f"{dashboard.url}upload", data=text, headers={"X-File-Name": name}).json()[
            "reference"
        ]
    return dashboard.open(urlencode(keys))


def test_the_surface_without_webgl_has_gaps_with_reasons_and_moves_the_sliders(dashboard_without_webgl):
    dashboard = dashboard_without_webgl.open(HURRIED).tab("Cost and risk")
    page = dashboard.page
    rows = finished(dashboard, "surface")
    gaps = {(float(row["risk"]), float(row["confidence"])) for row in rows if not row["cost_per_h"]}
    assert len(rows) == 66 and (1.0, 0.95) in gaps and (0.1, 0.85) not in gaps
    assert set(map(tuple, named(dashboard, "surface-contour")["No plan"]["customdata"])) == gaps
    page.mouse.move(*place(dashboard, "surface-contour", 1.0, 0.95))
    expect(page.locator("#surface-contour .hovertext")).to_contain_text("Diablo")

    choose(dashboard, "3D")
    expect(page.locator("#surface")).to_contain_text("no WebGL")
    for _ in range(2):  # the same point works a second time
        dashboard.slide("risk", 0.25)
        click_point(dashboard, "surface-contour", 0.1, 0.85)
        expect_sliders(dashboard, 0.1, 0.85)
    (picked,) = (row for row in rows if (row["risk"], row["confidence"]) == ("0.1", "0.85"))
    assert dashboard.figure("Added cost") == f"{float(picked['cost_per_h']):,.0f}$/h"
    mark = named(dashboard, "surface-contour")["Current setting"]
    assert (mark["x"], mark["y"]) == ([0.1], [0.85])
    assert not dashboard.serious_axe_findings()


def test_in_3d_a_click_moves_the_sliders_and_a_drag_does_not(dashboard, page):
    dashboard.open(HURRIED).tab("Cost and risk")
    choose(dashboard, "3D")
    finished(dashboard, "surface")
    box, label = page.locator("#surface-3d canvas").bounding_box(), page.locator("#surface-3d .hovertext")

    def point_at_a_plan():
        for across, down in ((x / 20, y / 20) for y in range(12, 5, -1) for x in range(6, 12)):
            page.mouse.move(*(at := (box["x"] + across * box["width"], box["y"] + down * box["height"])))
            page.wait_for_timeout(150)
            found = re.match(r"λ\* (0\.[0134]0), ε (0\.\d\d).*\$/h", "".join(label.all_text_contents()))
            if found:
                return at, (float(found[1]), float(found[2]))
        pytest.fail("No point of the surface answered the pointer.")

    (x, y), _ = point_at_a_plan()
    page.mouse.down()
    page.wait_for_timeout(200)
    page.mouse.move(x + 15, y, steps=3)
    page.mouse.up()
    assert urlsplit(dashboard.settle().page.url).query == HURRIED
    at, setting = point_at_a_plan()
    page.mouse.click(*at)
    expect_sliders(dashboard, *setting)
    assert named(dashboard, "surface-3d")["Current setting"]["x"] == [setting[0]] * 2


def test_the_curve_marks_the_lowest_risk_that_survives(dashboard, page):
    rows = finished(dashboard.open().tab("Cost and risk"), "curve")
    lowest = next(row for row in rows if row["stable"] == "True")
    risk = float(lowest["risk"])
    assert 0 < risk <= 1
    expect(page.locator("#curve-graph")).to_contain_text(f"Lowest that survives: {risk:.2f}")
    assert not dashboard.serious_axe_findings()
    click_point(dashboard, "curve-graph", risk, float(lowest["cost_per_h"]))
    expect_sliders(dashboard, risk, 0.95)
    assert "in the fire as set" not in dashboard.verdict

    asked = []
    dashboard.tab("Orders").settle()
    page.on("request", lambda request: asked.append(request.post_data or ""))
    dashboard.slide("confidence", 0.9)
    assert asked and not any("curve-asked" in each for each in asked)


def test_the_fire_risk_moves_with_the_slider_and_an_uncovered_scenario_replays(dashboard, page):
    def mean_risk():
        fit = named(dashboard, "fit-risk")["Fit"]
        return sum(x * y for x, y in zip(fit["x"], fit["y"], strict=True)) / 100

    dashboard.open().tab("Uncertainty").settle()
    expect(page.locator("#fits small")).to_contain_text(["Beta", "Gaussian mixture", "KS 0."])
    assert mean_risk() == pytest.approx(0.5, abs=0.03)
    dashboard.slide("risk", 0.8)
    assert mean_risk() == pytest.approx(0.8, abs=0.03)
    left_out = [row for row in downloaded(dashboard, "#uncertainty-scenarios") if row["covered"] == "False"]
    drawn = named(dashboard, "scenarios-graph")["Not covered"]
    assert drawn["customdata"] == [int(row["scenario"]) for row in left_out]
    assert 0 < sum(float(row["weight"]) for row in left_out) <= 0.05
    assert {row["quantity"] for row in downloaded(dashboard, "#uncertainty-histograms")} >= {"solar", "wind", "index"}
    assert not dashboard.serious_axe_findings()
    x, y, scenario = max(zip(drawn["x"], drawn["y"], drawn["customdata"], strict=True))
    click_point(dashboard, "scenarios-graph", x, y)
    expect(page.locator("#outcome-with")).to_contain_text(f"scenario {scenario}")


def test_a_click_opens_a_corridor_as_the_fire(dashboard, page):
    rows = finished(dashboard.open("fire=none&date=2020-06-12").tab("Corridors"), "corridors")
    expect(page.locator("#corridors tbody tr").first).to_contain_text(rows[0]["name"])
    assert not dashboard.serious_axe_findings()
    for row, act in ((rows[0], "point"), (rows[2], "row")):
        if act == "point":
            click_point(dashboard, "corridors-graph", float(row["fire_index"]), float(row["at_stake_mw"]))
        else:
            page.locator("#corridors tbody tr").nth(2).click()
        wanted = {"date": "2020-06-12", "lines": row["lines"].replace(" ", ",")}
        page.wait_for_url(lambda url, wanted=wanted: dict(parse_qsl(urlsplit(url).query)) == wanted)
    page.goto("about:blank")  # which ends the assessment of a fire that this test has no use for


def test_the_paper_stands_beside_our_figures(dashboard, page):
    dashboard.open("fire=none")
    assert {row["table"] for row in finished(dashboard.tab("Studies"), "paper")} == {"I", "II", "III"}
    expect(page.locator("#paper tr", has_text="Corridor flow")).to_contain_text(re.compile(r"2,000\.82[12],\d\d\d"))
    assert not dashboard.serious_axe_findings()


def test_a_small_grid_is_simulated_on_request_and_compared(dashboard, page):
    open_small(dashboard, dynamics=True, lines="1-2-1").tab("Corridors")
    assert {row["stable"] for row in finished(dashboard, "corridors")} == {""}
    expect(page.locator("#corridors")).to_contain_text(f"{made_up.FORMULA} (1) – {made_up.TAG} (2)")
    expect(page.locator("#corridors .finding")).to_contain_text("no fire index")
    choose(dashboard, "With simulation")
    expect(page.locator("#corridors tbody tr")).to_contain_text(["secure"] * 2)

    choose(dashboard.tab("Studies"), "Methods")
    rows = finished(dashboard, "methods")
    expect(page.locator("#methods .finding")).to_contain_text("on average")
    means = next(trace for trace in dashboard.traces("methods-graph") if trace.get("name") == "Load shed")
    assert means["y"] == [float(row["shed_cost_per_h"]) for row in rows[:3]]
    assert not dashboard.serious_axe_findings()
    choose(dashboard, "Scenario count")
    rows = finished(dashboard, "counts")
    assert named(dashboard, "counts-graph")["Tightened"]["y"] == [100 * float(row["reliability"]) for row in rows[7:]]
    assert not dashboard.serious_axe_findings()

    dashboard.tab("Corridors").page.locator("#corridors tbody tr", has_text="SOUTH").press("Enter")
    page.wait_for_url(re.compile("lines=2-3-1"))


def test_a_static_case_with_no_fire_says_what_it_lacks(dashboard, page):
    open_small(dashboard, dynamics=False).tab("Cost and risk")
    finished(dashboard, "curve")
    expect(page.locator("#curve")).to_contain_text(re.compile("no dynamic data.*No fire is set"))
    assert "Transient risk" not in named(dashboard, "curve-graph")
    assert {float(row["cost_per_h"]) for row in finished(dashboard, "surface")} == {0}
    dashboard.tab("Uncertainty")
    expect(page.locator("#panel-uncertainty")).to_contain_text(re.compile("assumed.*No wind or solar.*every scenario"))
    dashboard.tab("Corridors")
    choose(dashboard, "With simulation")
    expect(page.locator("#corridors")).to_contain_text("statically only")


def test_studies_go_to_the_servers_scheduler(browser):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
    with running_server("--scheduler", address) as server:
        dashboard = open_small(Dashboard(browser, server.url), dynamics=False).tab("Cost and risk")
        expect(dashboard.page.locator("#curve-job")).to_contain_text(f"No Dask scheduler answered at {address}")
        assert not dashboard.complaints
        dashboard.context.close()
