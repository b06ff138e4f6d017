"""One formulation: a new family reaches every problem, and periods share one model."""

from dataclasses import replace

import numpy as np
import pytest

from emberline import engine
from emberline.engine.contingency.margin import TransferMargin
from emberline.engine.day_ahead.commitment import commit_units
from emberline.engine.dispatch.dispatcher import Dispatcher
from emberline.engine.dispatch.unit_commitment import UnitCommitment
from emberline.engine.formulation import problems
from emberline.engine.formulation.base_case import BaseCase
from emberline.engine.formulation.model import Model
from emberline.engine.formulation.period import Period
from emberline.engine.grid.linear import scheduled_injection_mw
from emberline.engine.grid.preparation import Preparation
from tests.dense_dc import flow_matrix, schedule_mw
from tests.engine.day_ahead.test_commitment import IDLE, SMALL, small_problem
from tests.grids import random_case

CERTAIN = engine.Settings(scenarios=5, error_cap=0.0, gap=0, gap_per_h=0)
CAP_MW = 10.0


def constraint_area_export(period):
    inside = period.case.buses.area == 2
    export_mw = scheduled_injection_mw(period.case)[inside].sum()
    period.limits.add(TransferMargin("export", "Export of area 2", CAP_MW - export_mw, inside.astype(float)))


def export_mw(case, redispatch_mw, shed_mw):
    """Summed over the tie lines of a dense DC power flow."""
    change_mw = case.per_bus(case.units.bus, redispatch_mw) + case.per_bus(case.loads.bus, shed_mw)
    inside = (case.buses.area == 2).astype(int)
    leaving = inside[case.branches.from_bus] - inside[case.branches.to_bus]
    return leaving @ flow_matrix(case, ()) @ (schedule_mw(case) + change_mw)


def test_a_new_constraint_is_one_function_and_one_line_and_binds_in_both_stages(monkeypatch):
    case = random_case(1, tightness=(9, 10))
    exporter = (case.per_bus(case.units.bus[:4], case.output_mw[:4]) - case.load_mw).argmax()
    case = replace(case, buses=case.buses.changed(area=1 + (np.arange(7) == exporter)))

    def both_stages():
        return Dispatcher(BaseCase(case, CERTAIN), (), ()).solve(0.3, 0.95), commit_units(case, (), CERTAIN)

    assert all(export_mw(case, each.redispatch_mw, each.shed_mw) > CAP_MW + 20 for each in both_stages())
    monkeypatch.setattr(problems, "SECURITY", (*problems.SECURITY, constraint_area_export))
    plan, commitment = both_stages()
    for each in (plan, commitment):
        assert export_mw(case, each.redispatch_mw, each.shed_mw) == pytest.approx(CAP_MW, abs=0.01)
    assert [each.label for each in plan.binding] == ["Export of area 2"]
    assert plan.cost_per_h == pytest.approx(commitment.cost_per_h, rel=1e-6)


def two_hours():
    case, margins = small_problem(1)
    base, model = BaseCase(Preparation(IDLE).applied(case), SMALL), Model()
    periods = [
        problems.day_ahead_problem(Period(base, each, model), np.array(IDLE), np.full(3, 100.0))
        for each in ((), margins)
    ]
    return periods, [base.uncertainty.scenarios.with_certain_fire] * 2


def test_periods_that_nothing_ties_cost_what_each_costs_alone():
    periods, outcomes = two_hours()
    together = UnitCommitment(periods, outcomes).best(0.01)
    alone = [
        UnitCommitment(
            [problems.day_ahead_problem(Period(each.base, each.margins), np.array(IDLE), np.full(3, 100.0))],
            outcomes[:1],
        ).best(0.01)
        for each in periods
    ]
    assert together.cost_per_h == pytest.approx(sum(each.cost_per_h for each in alone), rel=1e-6)
    assert together.on.tolist() == [*alone[0].on, *alone[1].on]
    assert alone[0].on.tolist() != alone[1].on.tolist()


def test_a_row_across_periods_ties_them():
    (calm, fire), outcomes = two_hours()
    calm.model.require((np.eye(3), calm.on), (-np.eye(3), fire.on), low=0.0)  # a start needs an hour's notice
    on = UnitCommitment([calm, fire], outcomes).best(0.01).on
    assert on[3:].any() and (on[:3] >= on[3:]).all()
