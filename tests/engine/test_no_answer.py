"""No answer is never a pass, and a part is never all."""

from dataclasses import replace

import pytest

from emberline import engine
from emberline.engine.grid.case import Branches
from emberline.engine.records.verdict import caveats
from tests.engine.assessment.test_assess import spur
from tests.grids import random_case, town


def test_a_status_has_no_truth_value():
    for status in engine.Status:
        with pytest.raises(TypeError):
            bool(status)


@pytest.mark.parametrize(
    ("until_s", "status"), [(2.0, "not_judged"), (3.05, "not_judged"), (3.5, "not_judged"), (6.0, "pass")]
)
def test_a_run_that_ends_before_its_last_event_has_had_its_effect_is_not_judged(until_s, status):
    case, faults = town(), [engine.Fault(1, start_s, 0.05, 0.1) for start_s in (0.5, 3.0)]
    stability = engine.judge_stability(engine.simulate(case, engine.solve_power_flow(case), faults, (), until_s))
    assert (stability.status.value, stability.stable) == (status, status == "pass")


def test_margins_whose_plan_cannot_be_simulated_do_not_hold():
    """Lowering the local machine far enough to keep it in step asks more of the weak tie than it can carry."""
    case = town(tie_x_pu=0.62)
    assessment = engine.assess(case, engine.fire_on_lines(case, ["2-3-1"], engine.FireTiming(duration_s=0.6)))
    planner = engine.Planner(assessment)
    assert planner.replay(planner.solve(1.0)).failure
    assert not assessment.limits.holds and "diverges" in assessment.limits.not_judged
    assert any("not judged" in note for note in assessment.notes)


def test_without_dynamics_the_methods_study_says_nothing_of_slips():
    case = random_case(2)
    assessment = engine.assess(case, engine.fire_on_lines(case, [0]), engine.Settings(scenarios=20))
    outcomes = list(engine.compare_methods(assessment, sample=2))
    assert all(each.cost_per_h is not None for each in outcomes)
    assert {each.slipped for each in (*outcomes, *engine.method_means(outcomes))} == {None}


def test_relief_that_is_out_of_reach_counts_as_missing():
    case = spur(output_mw=300, p_min_mw=270)
    branches = Branches.build(
        from_bus=[0, 1, 2, 2, 2],
        to_bus=[1, 2, 0, 3, 3],
        circuit=list("11112"),
        x_pu=0.02,
        rating_mw=[900] * 3 + [180] * 2,
    )
    case = replace(case, branches=branches)
    assessment = engine.assess(case, engine.fire_on_lines(case, ["3-4-1"]))
    planner = engine.Planner(assessment)
    plan = planner.solve(1.0)
    (relief,) = plan.reliefs
    assert (relief.needed_mw, relief.achieved_mw) == pytest.approx((300 - 180, 30), abs=0.01)
    assert relief.unrelieved_share == pytest.approx(0.75, abs=1e-3)
    assert "It gives 25% of the relief needed." in caveats(assessment, plan, planner.verdict(plan))
