"""What the day ahead hands to the real-time plan, on the bundled case."""

from dataclasses import replace

import numpy as np
import pytest

from emberline import engine
from emberline.engine.day_ahead.identity import history_identity
from emberline.engine.grid.case import ForecastHistory
from emberline.engine.grid.preparation import Preparation
from emberline.engine.planner import without_regulation
from tests.engine.day_ahead.samples import PEAK


@pytest.mark.parametrize("load", [1.0, 1.03])
def test_the_plan_carries_the_voltage_actions_and_survives(peak, load):
    assessment = engine.assess_real_time(peak, load)
    planner = engine.Planner(assessment)
    plan = planner.solve(1.0)
    replay, valmy = planner.replay(plan), engine.find_bus(peak.case, 6433)
    assert assessment.case.load_mw.sum() == pytest.approx(load * peak.case.load_mw.sum(), rel=2e-3)
    assert assessment.limits.source == ("simulated" if load == 1 else "predicted")
    assert without_regulation(assessment).solve(1.0).voltage_actions == peak.voltage.actions
    assert {each.bus for each in plan.voltage_actions} >= {each.bus for each in peak.voltage.actions}
    assert replay.stable
    assert assessment.no_action.recording.voltage_pu[0, valmy] > 1.10 > replay.recording.voltage_pu[0, valmy]
    assert {each.unit for each in replay.violations} <= {each.violation.unit for each in peak.voltage.after}


def test_a_started_unit_is_dispatched_simulated_and_pays_for_itself(gas_off):
    assessment, (unit,) = engine.assess_real_time(gas_off), gas_off.commitment.started
    planner, idle = engine.Planner(assessment), replace(assessment, preparation=Preparation())
    plan = planner.solve(1.0)
    replay = planner.replay(plan)
    assert not gas_off.case.units.online[unit]
    assert plan.redispatch_mw[unit] > 1000
    assert unit in replay.recording.machines and unit not in assessment.no_action.recording.machines
    assert replay.stable
    without = engine.Planner(idle).solve(1.0)
    assert without.redispatch_mw[unit] == 0
    assert without.cost_per_h - plan.cost_per_h > gas_off.commitment.fixed_cost_per_h


def test_a_unit_held_up_by_its_minimum_output_is_offered_for_stopping(wecc):
    diablo = engine.find_unit(wecc, "3831-NN")
    floors = np.where(np.arange(len(wecc.units)) == diablo, wecc.output_mw[diablo] - 770, 0.0)
    case = replace(wecc, units=wecc.units.changed(min_output_mw=floors))
    settings = engine.Settings(minimum_outputs=True, horizon_s=5)
    assert engine.assess(case, engine.named_fire(case, "path26"), settings).limits.offline_offer == (diablo,)


def test_margins_are_not_carried_to_another_forecast_history(wecc, peak, tmp_path):
    errors = np.linspace(-0.3, 0.3, 200)
    own = replace(wecc, forecast_history=ForecastHistory(errors, errors, "own"))
    made_with_own = tmp_path / "own.json"
    made_with_own.write_text(engine.day_ahead_text(replace(peak, original=own, history=history_identity(own))))
    for path, case, kept in (
        (PEAK, wecc, True),
        (PEAK, own, False),
        (made_with_own, own, True),
        (made_with_own, wecc, False),
    ):
        limits, note = engine.known_limits(engine.open_day_ahead(path, case), 1.0, peak.settings)
        assert (limits is not None, "forecast history" in note) == (kept, not kept)
