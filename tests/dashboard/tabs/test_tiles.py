"""Each tile says something true where there is nothing to show, and what is not known never reads as good news."""

from dataclasses import replace

import numpy as np
import pytest
from plotly.io.json import to_json_plotly

from emberline import engine
from emberline.dashboard.figures import grid_map, tiles
from emberline.dashboard.figures.trade_off import contour_figure, curve_figure
from emberline.dashboard.tabs.cut_sets import cut_set_sections
from emberline.dashboard.ui.theme import LIGHT
from emberline.engine.grid.layout import with_layout
from emberline.engine.records import findings
from tests.dashboard.made_up import TAG
from tests.grids import town


def judged(case, *lines):
    fire = engine.fire_on_lines(case, lines, engine.FireTiming(duration_s=0.05))
    planner = engine.Planner(engine.assess(case, fire, engine.Settings(scenarios=20, horizon_s=8)))
    return planner.assessment, (plan := planner.solve(0.0)), planner.verdict(plan)


def said(assessment, plan, verdict):
    pictures = tiles.plan_pictures(assessment, plan)
    pictures |= tiles.run_pictures(assessment.case, assessment.verdict, verdict, LIGHT)
    to_json_plotly(pictures)
    headline = findings.headline(assessment, plan, verdict)
    return [(headline.text, headline.tone), *((each["text"], each["tone"]) for each in pictures.values())]


def static(case):
    return replace(case, dynamics=())


@pytest.fixture(scope="module")
def harmless():
    return judged(town(), "1-2-1")


@pytest.fixture(scope="module")
def collapse():
    """One weak tie is left, which is rated for the import but cannot carry it."""
    return judged(static(town(tie_x_pu=0.7)), "1-2-1")


def test_a_harmless_fire_on_a_grid_without_inverters(harmless):
    assert said(*harmless) == [
        ("Secure for the fire as set", "good"),
        ("No unit needs to move", ""),
        ("None saturates", ""),
        ("Every machine stays in step", "good"),
        ("No inverter plant is running", ""),
    ]


def test_without_a_plan_the_tiles_show_no_action(harmless):
    headline, orders, _, angles, _ = said(harmless[0], None, None)
    assert (headline, orders) == (("No plan exists", "bad"), ("No plan, so no orders", "bad"))
    assert angles[0] == "Every machine stays in step with no action"


def test_a_run_with_no_answer_is_shown_as_such(harmless):
    assessment, plan, verdict = harmless
    headline, _, _, angles, _ = said(assessment, plan, replace(verdict, failure="It broke down.", secure=False))
    assert headline == angles == ("No answer: the simulation did not finish", "warn")


def test_a_grid_that_does_not_settle_never_reads_as_good_news(collapse):
    assessment, plan, verdict = collapse
    headline, _, cut_set, angles, voltages = said(*collapse)
    assert verdict.flow_mva is None and not assessment.cut_sets
    assert headline == (f"The grid collapses, with {verdict.ledger.load_mw:.0f} MW of load lost (assumed)", "bad")
    assert cut_set == ("None saturates, but with no action the grid does not settle", "bad")
    assert angles == voltages == ("Not tested: the case has no dynamic data", "")
    tables = to_json_plotly(cut_set_sections(assessment, plan, verdict, assessment.verdict))
    assert "does not settle" in tables and "No branch is above its rating" not in tables


@pytest.mark.parametrize("flow_mva", [None, np.array([np.nan, 100.0, np.nan, 50.0])])
def test_flows_that_are_not_known_take_no_colour_on_the_map(collapse, flow_mva):
    case = with_layout(collapse[0].case)
    shading = grid_map.settled_shading(case, replace(collapse[2], flow_mva=flow_mva))
    hovers = [text for trace in grid_map.grid_layer(case, shading, LIGHT) for text in trace.get("hovertext", ())]
    assert sum("carries" in each for each in hovers) == (0 if flow_mva is None else 2)
    assert np.isnan(shading.values[2])


def test_an_island_is_not_called_rerouted_and_the_headline_names_the_load_that_goes():
    case = static(town())
    dark = replace(case, units=case.units.changed(online=np.array([True, False]), p_mw=np.array([450.0, 0.0])))
    assessment, plan, verdict = judged(replace(dark, loads=case.loads.changed(bus=np.array([2]))), "2-3-1", "2-3-2")
    (headline, tone), _, cut_set, *_ = said(assessment, plan, verdict)
    assert cut_set == ("The fire cuts off 450 MW of load", "bad")
    assert f"{verdict.ledger.load_mw:.0f} MW of load lost" in headline and tone != "good"
    assert "rerouted" not in to_json_plotly(cut_set_sections(assessment, plan, verdict, assessment.verdict))


@pytest.mark.parametrize(
    ("fates", "text"),
    [
        ("xio", "In step from λ* 0.50, at 150 $/h"),
        ("ooo", "In step at every λ*"),
        ("xi-", "In step from λ* 0.50 to 0.50, at 150 $/h; never secure"),
        ("xox", "In step at some λ*, but not the highest"),
        ("xx-", "No plan stays in step"),
        ("---", "No plan at any setting"),
    ],
)
def test_the_curve_says_from_which_risk_the_grid_stays_in_step(fates, text):
    """x slips, i is in step, o is secure, and - has no plan."""
    points = [
        engine.SweepPoint(risk, 0.95, failure="None")
        if fate == "-"
        else engine.SweepPoint(risk, 0.95, 100 + 100 * risk, reliability=1, stable=fate != "x", secure=fate == "o")
        for risk, fate in zip((0, 0.5, 1), fates, strict=True)
    ]
    assert findings.curve(town(), points).text == text
    symbols = [each["marker"]["symbol"] for each in curve_figure(points, LIGHT)["data"][1:]]
    assert len(set(symbols)) == len(set(fates))


def test_a_surface_under_way_has_costs_only_where_plans_have_arrived():
    points = [engine.SweepPoint(1.0, 0.8, failure=TAG), engine.SweepPoint(0.1, 0.9, 70.0, reliability=0.91)]
    field, *marks = contour_figure(points, LIGHT)["data"]
    cells = {
        (x, y): z for y, row in zip(field["y"], field["z"], strict=True) for x, z in zip(field["x"], row, strict=True)
    }
    assert {place: cost for place, cost in cells.items() if cost is not None} == {(0.1, 0.9): 70}
    assert {each["name"]: each for each in marks}["No plan"]["text"][0].endswith("&lt;b&gt;x&lt;/b&gt;")
    assert findings.surface(points).text == "Every plan costs 70 $/h; no plan at 1 of 2"
