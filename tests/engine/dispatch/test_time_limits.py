"""A solver that runs out of time with nothing in hand has given no answer."""

import highspy
import numpy as np
import pytest

from emberline import engine
from emberline.engine.day_ahead.commitment import commit_units
from emberline.engine.dispatch import unit_commitment
from emberline.engine.dispatch.mixing import MixingModel
from emberline.engine.dispatch.program import OutOfTime, Program, linear_program
from tests.engine.day_ahead.test_commitment import SMALL, small_problem
from tests.engine.dispatch.test_chance import small_dispatcher


@pytest.fixture
def no_time(monkeypatch):
    monkeypatch.setattr(unit_commitment, "BRANCHING_SECONDS", 1e-9)
    monkeypatch.setattr(unit_commitment, "LEAST_ROUND_SECONDS", 1e-9)


def test_a_commitment_out_of_time_is_not_all_off(no_time):
    with pytest.raises(engine.SolveError, match="No unit commitment was found"):
        commit_units(*small_problem(1), SMALL)


def test_a_schedule_out_of_time_is_refused_and_not_cached(no_time, tmp_path, monkeypatch):
    monkeypatch.setenv("EMBERLINE_CACHE", str(tmp_path))
    with pytest.raises(engine.SolveError, match="No unit commitment was found"):
        engine.case_for_day(engine.load_case(), engine.Day(off=("2438-EG",)))
    assert not list(tmp_path.rglob("day-*"))


def test_a_linear_program_out_of_time_has_no_solution():
    period = small_dispatcher(0).period
    program = Program(linear_program(period.model), period.limits.listed)
    program.set_bounds(np.full(2, -5.0))
    program.highs.setOptionValue("time_limit", 1e-9)
    with pytest.raises(OutOfTime):
        program.solve()
    assert program.highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit


def test_branching_out_of_time_keeps_the_rounded_plan_as_unproven(monkeypatch):
    proven = [small_dispatcher(seed).solve(0.6, 0.7) for seed in range(12)]
    branch = MixingModel.branch
    monkeypatch.setattr(MixingModel, "branch", lambda self, *limits: branch(self, *limits[:-1], 1e-9))
    hurried = [small_dispatcher(seed).solve(0.6, 0.7) for seed in range(12)]
    assert "feasible" in {plan.status for plan in hurried}
    for plan, best in zip(hurried, proven, strict=True):
        assert plan.reliability.in_sample >= 0.7
        assert plan.cost_per_h - plan.gap_per_h - 0.01 <= best.cost_per_h <= plan.cost_per_h + 0.01
