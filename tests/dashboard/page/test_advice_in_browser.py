"""The recommendation, the row of responses, the checks and the drawn fires."""

import json

import pytest
from playwright.sync_api import expect

from tests.dashboard.tabs.test_studies_in_browser import click_point, finished, named

expect.set_options(timeout=60_000)
pytestmark = pytest.mark.advice
HURRIED = "risk=0.5&lead_time_min=30"


def card(page, name):
    return page.locator(f"[data-response={name}]")


def test_the_first_screen_has_the_threat_the_advice_its_price_and_its_minutes(dashboard, page):
    dashboard.open(HURRIED).advised()
    expect(page.locator("#threat")).to_contain_text("Diablo Canyon loses synchronism")
    expect(page.locator("#recommendation")).to_contain_text("trip Diablo Canyon, for 0 $/h, ready in 5 min")
    expect(card(page, "hedge")).to_contain_text("1 h 25 min too late")
    assert "misses the lead time by 1 h 25 min" in dashboard.verdict and "%" not in page.inner_text("#figures")
    for _ in ("light", "dark"):
        for part in ("#threat", "#recommendation", ".responses", "#risk-slider", "#map"):
            expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
        assert not dashboard.serious_axe_findings()
        page.click("#theme-switch")

    card(page, "arm").click()
    expect(dashboard.settle().page.locator("#orders")).to_contain_text("0.1 s after 2 of the 3 lines are lost")
    assert "response=arm" in page.url and "the grid holds" in dashboard.verdict
    expect(dashboard.tab("Security").page.locator("#stability-details")).to_contain_text("(3831-NN) is tripped")
    page.click("#export-open")
    with page.expect_download() as saved:
        page.click("#export-advice")
    assert json.loads(saved.value.path().read_bytes())["recommended"] == "arm"


def test_the_risk_moves_the_recommendation(dashboard, page):
    dashboard.open().advised().tab("Cost and risk")
    expect(page.locator("#recommendation")).to_contain_text("switch the lines off")
    expect(page.locator("#expected")).to_contain_text("The assumption nearest to changing it")
    page.locator("#risk-slider").fill("0.01")
    expect(card(page, "arm")).to_contain_text("Recommended")


def test_what_is_being_redone_is_marked_and_can_be_cancelled(dashboard, page):
    dashboard.open().advised()
    page.locator("#confidence-slider").fill("0.83")
    expect(card(page, "redispatch")).to_contain_text("being redone")
    page.locator("#advice-job").get_by_role("button", name="Cancel").click()
    expect(page.locator("#advice-job")).to_contain_text("Cancelled")
    expect(page.locator("#reason")).to_contain_text("Being redone")
    page.locator("#advice-job").get_by_role("button", name="Try again").click()
    expect(card(dashboard.advised().page, "redispatch")).not_to_contain_text("being redone")


def test_a_click_on_a_drawn_fire_replays_it(dashboard, page):
    rows = finished(dashboard.open("response=wait").tab("Security"), "stress")
    assert [row["survived"] for row in rows] == ["False"] * 3
    failed = named(dashboard, "draws-graph")["Does not survive"]
    click_point(dashboard, "draws-graph", failed["x"][1], failed["y"][1])
    expect(page.locator("#outcome-with")).to_contain_text("drawn fire 1")
    expect(page.locator("#stability-details")).to_contain_text("along Midway–Vincent")
    assert named(dashboard, "angles-with")["events"]["x"]


def test_the_switch_makes_the_hedge_secure(dashboard, page):
    assert "not secure" in dashboard.open("risk=1").verdict
    page.get_by_label("Pass every check").check()
    expect(page.locator("#verdict")).to_contain_text("the grid holds")
    expect(page.locator("#orders")).to_contain_text("Voltage actions")


def test_every_address_of_release_1_opens_on_its_view(dashboard, page):
    views = {
        "orders": "#orders table",
        "cut-sets": "#cut-sets table",
        "stability": "#checks table",
        "trade-off": "#expected",
        "uncertainty": "#risk-fit",
        "screening": "#corridors",
        "studies": "#studies-choice",
        "day-ahead": "#day-ahead-plan",
        "compare": "#compare",
    }
    for name, part in views.items():
        page.goto("about:blank")
        page.goto(f"{dashboard.url}?risk=1#{name}")
        expect(page.locator(part).first).to_be_in_viewport()
    assert page.get_by_role("tab").count() == 5
