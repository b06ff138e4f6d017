"""A start that cannot be trusted is reported as that, and no fire is blamed for it."""

import json
from dataclasses import replace

import pytest

from emberline import engine
from emberline.cli import main
from tests.engine.dynamics.studies import record, small_case
from tests.grid_files import DYR, RAW, edited, read_text
from tests.reference import shared


def start(case):
    return engine.check_start(case, engine.solve_power_flow(case))


def test_doubtful_data_are_listed_with_their_unit():
    found = start(small_case(record("GENROU", d=2), record("SEXS", emax=1.2, te=0.004)))
    assert not found.unstable and found.drift_pu < 1e-6
    assert [(unit, "field voltage starts beyond" in what) for unit, what in found.beyond_limits] == [(1, True)]
    assert [(each.unit, each.constant, each.time_s) for each in found.short_lags] == [(1, "TE", 0.004)]


def test_a_swing_that_grows_too_slowly_to_drift_is_found():
    """The amplitude grows as exp(-(D + Pm)·t / 4H), which over three quarters of the run is 15-fold."""
    found = start(small_case(record("GENCLS", h=4, d=-3.6)))
    assert found.drift_pu < 1e-6 and "grows 15-fold" in found.unstable and "12-1" in found.unstable


def test_no_fire_is_blamed():
    case = small_case(record("GENCLS", d=-30), load_mva=20)
    case = replace(case, units=case.units.changed(p_mw=[-50, 70], p_min_mw=[-100, 0], cost_b=20))
    assessment = engine.assess(case, engine.fire_on_lines(case, [0]))
    planner = engine.Planner(assessment)
    assert assessment.no_action.stable is None and not assessment.limits.shift_mw and not assessment.harmless
    assert any("unstable before any fire" in note and "12-1" in note for note in assessment.notes)
    assert planner.replay(planner.solve()).stable is None and not planner.verdict(None).secure


def command(capsys, folder, name):
    assert main([name, "--case", str(folder / "grid.raw"), "--dynamics", str(folder / "grid.dyr"), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_commands_say_so(tmp_path, capsys):
    read_text(tmp_path, RAW, dynamics=edited(DYR, "5.0 1.0", "5.0 -90"))
    assert command(capsys, tmp_path, "check")["start"]["stable"] is False
    simulated = command(capsys, tmp_path, "simulate")
    assert simulated["stable"] is None and "unstable before any fire" in simulated["failure"]


def test_a_grid_with_no_load_has_a_flat_run(tmp_path, capsys):
    text = edited(RAW, "90.0,20.0", "0,0", "60.0,10.0", "0,0", "70.0,0.0", "-80.0,0.0", "180.0,10.0", "180.0,-100")
    read_text(tmp_path, text, dynamics=DYR)
    assert command(capsys, tmp_path, "simulate")["stable"] is True


def test_texas_has_every_model_and_stays_put():
    case = engine.load_case(*(shared(f"reference/activsg2000/case.{kind}.gz") for kind in ("raw", "dyr")))
    found = engine.check_start(case, engine.balanced_power_flow(case))
    assert not any("is unknown" in note for note in case.notes)
    assert not found.unstable and found.drift_pu == pytest.approx(0, abs=0.001)
