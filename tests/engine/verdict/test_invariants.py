"""No verdict contradicts itself, on random small grids. Any release can be put to these."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emberline import engine
from emberline.engine.grid.case import Branches, Buses, Case, DynamicRecord, Loads, Units
from tests.grids import random_case, town
from tests.invariants import broken

QUICK = engine.Settings(scenarios=5, horizon_s=12, tighten=False)
SEEDS = st.integers(0, 10_000)


@pytest.fixture(autouse=True, scope="module")
def in_this_process():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EMBERLINE_WORKERS", "0")
        yield


def planner_for(case, lines, timing=None, **changes):
    fire = engine.fire_on_lines(case, lines, timing)
    return engine.Planner(engine.assess(case, fire, replace(QUICK, **changes), limits=engine.StabilityLimits()))


def idle(planner):
    return planner.solve(0.0, response="wait")


def with_machines(seed):
    """A random grid whose four gas units are light classical machines."""
    rng, case = np.random.default_rng(seed), random_case(seed, extra_branches=2)
    case = replace(case, units=case.units.changed(is_inverter=False, fuel="gas", base_mva=1.2 * case.units.p_max_mw))
    inertia_s = rng.uniform(1, 6, len(case.units))
    return replace(case, dynamics=tuple(DynamicRecord(unit, "GENCLS", (h, 2.0)) for unit, h in enumerate(inertia_s)))


@given(SEEDS, st.floats(0.05, 0.6), st.integers(1, 3))
def test_a_verdict_agrees_with_itself_and_with_its_replay(seed, duration_s, lines):
    case = with_machines(seed)
    burnt = np.random.default_rng(seed).choice(len(case.branches), lines, replace=False).tolist()
    planner = planner_for(case, burnt, engine.FireTiming(duration_s=duration_s))
    verdict, replay = planner.verdict(plan := idle(planner)), planner.replay(plan)
    assert not broken(verdict, armed=())
    assert replay.stable == {"pass": True, "fail": False}.get(verdict.check("synchronism").status.value)


@settings(max_examples=12)
@given(st.floats(0.05, 1.0), st.floats(0.2, 0.5))
def test_an_armed_trip_does_not_excuse_a_slip_that_comes_first(delay_s, duration_s):
    from emberline.engine.dispatch.plan import Scheme

    planner = planner_for(town(), ["2-3-1"], engine.FireTiming(duration_s=duration_s))
    verdict = planner.verdict(replace(idle(planner), scheme=Scheme(((1, 280.0),), (), 1, delay_s)))
    assert not broken(verdict, armed=[1])


@given(SEEDS, st.floats(-60, 60))
def test_only_what_the_schedule_has_is_standing(seed, move_mw):
    """The plan is any balanced move at all, on a grid whose schedule overloads some branches."""
    case = random_case(seed, tightness=(0.6, 1.6))
    planner = planner_for(case, [len(case.branches) - 1])
    plan = replace(idle(planner), redispatch_mw=np.r_[move_mw, -move_mw, np.zeros(4)])
    verdict, rating_mw = planner.verdict(plan), case.branches.rating_mw
    scheduled, planned = (
        np.maximum(abs(flow.from_mva), abs(flow.to_mva)) / rating_mw
        for flow in map(engine.balanced_power_flow, (case, planner.planned_case(plan)))
    )
    allowed = np.where(scheduled > 1.2, scheduled + 0.02, 1.2)
    beyond = np.maximum(planned, verdict.flow_mva / rating_mw) > allowed
    assert (verdict.check("thermal").status is engine.Status.FAIL) == beyond.any()
    assert not broken(verdict)


@given(st.floats(50, 250), st.floats(0, 40))
def test_the_only_unit_keeps_its_reactive_limit(load_mw, spare_mvar):
    """From 1 pu, a load P behind X draws Q = X·P²/V² from its source, where V⁴ - V² + X²·P² = 0."""

    def needed_mvar(x_pu):
        return 100 * x_pu * (load_mw / 100) ** 2 / max(np.roots([1, -1, (x_pu * load_mw / 100) ** 2]))

    most_mvar = needed_mvar(0.05) + spare_mvar
    case = Case(
        "one unit",
        Buses.build(number=[1, 2], kv=230.0),
        Branches.build(from_bus=[0, 0], to_bus=1, circuit=["1", "2"], x_pu=0.1),
        Units.build(bus=[0], p_mw=load_mw, p_max_mw=400, q_max_mvar=most_mvar, cost_b=20.0),
        Loads.build(bus=[1], power_mva=load_mw),
    )
    if abs(needed_mvar(0.1) - most_mvar) > 0.6:  # the power flow allows for rounding
        assert planner_for(case, [0]).verdict(None).secure == (needed_mvar(0.1) < most_mvar)


@settings(max_examples=3)
@given(st.integers(62, 80))
def test_a_run_that_is_cut_short_is_neither_survived_nor_a_blackout(faults):
    planner = planner_for(town(), ["1-2-1"], engine.FireTiming(faults, 0.02, 1.0, 10.0))
    (draw,) = engine.stress_test(planner, None, 1, clearing_time=False, costs=True).rows
    assert not (draw.survived or draw.secure) and draw.load_lost_mw is None
    assert "cut off at 600 s" in draw.harm and draw.strike.load == 0


@given(SEEDS, st.floats(0.1, 0.6))
def test_the_load_that_is_priced_is_the_load_that_is_reported(seed, duration_s):
    case = with_machines(seed)
    planner = planner_for(case, [seed % len(case.branches)], engine.FireTiming(duration_s=duration_s))
    response = engine.judged(planner, engine.respond(planner, "wait", 0.5, 0.95))
    verdict = response.verdict
    out_mw = verdict.load_lost_mw + verdict.load_dropped_mw + verdict.load_cut_off_mw
    assert response.strike.load == pytest.approx(5000 * out_mw)


@settings(max_examples=8)
@given(SEEDS)
def test_an_unknown_ramp_rate_is_not_ready_in_time(seed):
    case = random_case(seed, tightness=(1.05, 1.4))
    case = replace(case, units=case.units.changed(ramp_mw_per_min=np.nan))
    planner = planner_for(case, [int(case.branches.rating_mw.argmax())], lead_time_min=30.0)
    response = engine.respond(planner, "hedge", 1.0, 0.95)
    assert response.ready == bool(response.plan and not response.plan.orders)
