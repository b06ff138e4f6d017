"""Plans that pass, and checks that nothing can cure."""

from dataclasses import replace

import pytest

from emberline import engine
from emberline.engine.grid.case import SwitchedShunt
from tests.engine.verdict.test_checks import feeder
from tests.grids import town

SECURE = engine.Settings(secure=True, scenarios=20)
PLAIN = engine.Settings(voltage_regulation=False, scenarios=20)


def solved(case, line, settings=SECURE, risk=0.0, **timing):
    planner = engine.Planner(
        engine.assess(case, engine.fire_on_lines(case, [line], engine.FireTiming(**timing)), settings)
    )
    plan = planner.solve(risk)
    return plan, planner.verdict(plan)


def test_an_ac_overload_that_the_dc_flow_hides_is_cured_with_little_to_spare():
    """The line carries reactive power too, so it passes its emergency rating in MVA but not in MW."""
    case = town()
    case = replace(
        case,
        branches=case.branches.changed(rating_mw=[800, 800, 238, 238]),
        loads=case.loads.changed(power_mva=450 + 150j),
    )
    _, before = solved(case, "2-3-1", PLAIN, faults=0)
    plan, after = solved(case, "2-3-1", faults=0)
    assert [each.name for each in before.failed] == ["thermal"]
    assert after.secure and not plan.uncured and 1.18 < after.check("thermal").value <= 1.2


def test_a_voltage_is_cured_by_a_shunt_before_any_redispatch():
    case = replace(feeder((0.1, 0.1), 20 + 95j), dynamics=(), shunts=(SwitchedShunt(1, 0.0, (0.0, 30.0, 60.0)),))
    assert not solved(case, 0, PLAIN)[1].secure
    plan, verdict = solved(case, 0)
    assert verdict.secure and plan.voltage_actions and plan.cost_per_h == pytest.approx(0) and not plan.orders


def test_a_slip_at_a_low_risk_gets_more_relief():
    assert not solved(town(), "2-3-1", PLAIN, duration_s=0.3)[1].survived
    plan, verdict = solved(town(), "2-3-1", duration_s=0.3)
    assert verdict.secure and plan.redispatch_mw[1] < 0


def test_a_check_that_nothing_cures_is_named_with_its_reason():
    case = replace(feeder((0.1, 0.1), 20 + 95j), dynamics=())
    plan, verdict = solved(
        replace(case, loads=case.loads.changed(sheddable=False)),
        0,
        replace(SECURE, voltage_low_pu=0.949, voltage_high_pu=1.0),
    )
    assert [each.check for each in plan.uncured] == [each.name for each in verdict.failed] == ["voltage"]
    assert "Voltage of Bus 2 after the fire" in plan.uncured[0].reason


@pytest.mark.long
def test_path_26_is_made_secure_for_little_more_and_survives_drawn_fires(monkeypatch):
    monkeypatch.setenv("EMBERLINE_WORKERS", "0")
    case = engine.load_case()
    assessment = engine.assess(case, engine.named_fire(case, "path26"))
    planner = engine.Planner(replace(assessment, settings=engine.Settings(secure=True)))
    plan = planner.solve(1.0)
    assert planner.verdict(plan).secure and not plan.shed_mw.any()
    assert plan.cost_per_h <= 1.1 * engine.Planner(assessment).solve(1.0).cost_per_h
    assert [case.unit_keys[unit] for unit in plan.accepted] == ["3835-S"]
    assert engine.stress_test(planner, plan, 20, clearing_time=False).survived >= 19
    assert engine.stress_test(planner, None, 3, clearing_time=False).survived == 0
