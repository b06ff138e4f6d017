"""The whole stage, with real training, on Kundur's two areas: small enough to simulate dozens of load patterns."""

from dataclasses import replace
from importlib import resources

import numpy as np
import pytest

from emberline import engine
from emberline.cli import INTERRUPTED, main
from emberline.engine.day_ahead import training
from tests.engine.day_ahead.test_commitment import small_problem

FILES = [resources.files("andes") / "cases/kundur" / name for name in ("kundur.raw", "kundur_full.dyr")]
LINES, SETTINGS, PATTERNS = ["7-8-1", "7-8-2"], engine.Settings(horizon_s=8), 20


@pytest.fixture(scope="module")
def kundur():
    case = engine.load_case(*FILES)
    return case, engine.fire_on_lines(case, LINES)


@pytest.fixture(scope="module")
def planned(kundur):
    return engine.plan_day_ahead(*kundur, SETTINGS, patterns=PATTERNS)


def test_the_predictor_covers_what_a_fresh_search_finds(kundur, planned):
    case, fire = kundur
    assert planned.predictor.unsafe_share <= 0.05
    for load in (0.99, {1: 0.985, 2: 1.01}):
        predicted = engine.assess_real_time(planned, load).limits
        simulated = engine.assess(engine.case_at_load(case, load), fire, SETTINGS).limits
        assert (predicted.source, predicted.simulations, simulated.source) == ("predicted", 0, "simulated")
        assert 0 < simulated.shift_mw <= predicted.shift_mw


def test_outside_its_range_or_its_settings_the_margins_are_simulated(planned):
    far, other = engine.assess_real_time(planned, 0.85), engine.assess_real_time(planned, 0.99, engine.Settings())
    assert "-15.0% is outside the predictor's range" in far.notes[-1]
    assert "settings are not those" in other.notes[-1]
    assert all(each.limits.source == "simulated" and each.limits.simulations for each in (far, other))


def test_an_interrupted_run_leaves_the_file_and_the_cache_whole(kundur, planned, tmp_path, monkeypatch):
    monkeypatch.setenv("EMBERLINE_WORKERS", "0")
    flags = ["--case", FILES[0], "--dynamics", FILES[1], "--lines", ",".join(LINES), "--horizon-s", 8]
    command = list(map(str, ["day-ahead", *flags, "--patterns", 15, "--out", out := tmp_path / "out" / "plan.json"]))
    monkeypatch.setenv("EMBERLINE_CACHE", str(tmp_path / "cache"))
    out.parent.mkdir()
    out.write_text(earlier := engine.day_ahead_text(planned), encoding="utf-8")
    searches, search = [], training.pattern_search

    def counted(*given, **how):
        searches.append(given)
        if len(searches) == 8:
            raise KeyboardInterrupt
        return search(*given, **how)

    monkeypatch.setattr(training, "pattern_search", counted)
    assert main(command) == INTERRUPTED
    assert (out.read_text(encoding="utf-8"), list(out.parent.iterdir())) == (earlier, [out])
    assert main(command) == 0
    assert len(searches) == 15 + 1  # only the pattern that was cut off is done twice
    resumed = engine.open_day_ahead(out, kundur[0]).predictor
    assert resumed.changes.shape == (15, 2)
    assert np.isfinite(resumed.simulated_mw).all()
    assert main(command) == 0
    assert len(searches) == 15 + 1


def test_the_decisions_are_handed_out_before_the_training(kundur, planned):
    early = []
    engine.plan_day_ahead(*kundur, SETTINGS, patterns=PATTERNS, on_decided=early.append)
    assert [(each.predictor, each.limits) for each in early] == [(None, planned.limits)]


def test_a_grid_without_dynamics_gets_a_commitment_and_says_what_it_lacks():
    case, _ = small_problem(1)
    found = engine.plan_day_ahead(case, engine.fire_on_lines(case, [0]), engine.Settings(scenarios=20))
    assert (found.predictor, found.commitment.candidates) == (None, 3)
    assert "no dynamic data" in found.voltage.failure


def test_the_savings_are_those_of_the_two_real_time_plans():
    case, _ = small_problem(1)
    case = replace(case, units=case.units.changed(cost_b=np.where(case.units.online, case.units.cost_b, 1.0)))
    fire, settings = engine.fire_on_lines(case, [0]), engine.Settings(scenarios=20, pricing="literal")
    found = engine.plan_day_ahead(case, fire, settings)
    assert found.commitment.starts and len(found.savings) == 2
    for each in found.savings:
        assessments = engine.assess_real_time(found), engine.assess(case, fire, settings)
        started, not_started = (engine.Planner(one).solve(each.risk).cost_per_h for one in assessments)
        assert each.saving_per_h == pytest.approx(not_started - started - found.commitment.fixed_cost_per_h)


@pytest.mark.parametrize("patterns", [-1, 3, 20.5, 10**6])
def test_an_unusable_count_of_patterns_is_refused(kundur, patterns):
    with pytest.raises(engine.InputError, match="must number 0, or from 15"):
        engine.plan_day_ahead(*kundur, patterns=patterns)
