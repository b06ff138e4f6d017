"""Each model against a closed form: its transfer function, its steady state or its limits."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from emberline.engine.dynamics.blocks import fit_saturation, rectified, saturation
from emberline.engine.dynamics.catalogue import MODELS
from emberline.engine.dynamics.model import Site
from emberline.engine.dynamics.simulate import simulate
from emberline.engine.grid.events import Fault, Outage
from emberline.engine.grid.power_flow import solve_power_flow
from tests.engine.dynamics.studies import drift, record, run, small_case

LINE_LOST = [Outage(0, 0.1)]
CONTROLS = [name for name, model in MODELS.items() if model.kind in ("exciter", "governor")]


def response(each, signal, output, s):
    """A model's small-signal gain at the complex frequency `s`, from its uncompiled equations."""
    model, case = MODELS[each.model], small_case(record("GENROU"))
    rest = {"vt": 1.0, "speed": 0.0, "pm": 0.7, "pe": 0.7, "efd": 1.5, "ifd": 1.5, "vs": 0.0}
    p, x = model.named(each.parameters), SimpleNamespace(**dict.fromkeys(model.state_names, 0.0))
    model.initialise(p, x, SimpleNamespace(**rest), Site(case, solve_power_flow(case), 1))

    def evaluate(change):
        state = SimpleNamespace(**{name: getattr(x, name) + change[i] for i, name in enumerate(model.state_names)})
        port = SimpleNamespace(**rest | {signal: rest[signal] + change[-1]})
        dx = SimpleNamespace(**dict.fromkeys(model.state_names, 0.0))
        model.derive(p, state, dx, port, np.ones(3, complex))
        return np.array([*vars(dx).values(), getattr(port, output)])

    jacobian = np.array([(evaluate(step) - evaluate(-step)) / 2e-7 for step in 1e-7 * np.eye(len(vars(x)) + 1)]).T
    a, b, c, d = jacobian[:-1, :-1], jacobian[:-1, -1], jacobian[-1, :-1], jacobian[-1, -1]
    return c @ np.linalg.solve(s * np.eye(len(a)) - a, b) + d


def hygov(p, s):
    gate = 0.7 / p.at + p.qnl
    governor = (1 + p.tr * s) / (p.r_temporary * p.tr * s * (1 + p.tf * s))
    water = (1 - (gate - p.qnl) * p.tw * s) / (1 + gate * p.tw * s / 2)
    return -p.at * water * governor / (1 + p.r * governor) / (1 + p.tg * s) - p.dturb * gate


def ieeeg1(p, s):
    stages = np.cumprod(1 / (1 + np.array([p.t4, p.t5, p.t6, p.t7]) * s))
    return -p.k * (1 + p.t2 * s) / (1 + p.t1 * s) / (1 + p.t3 * s) * (stages @ [p.k1, p.k3, p.k5, p.k7])


def ieeest(p, s):
    notch = (1 + p.a5 * s + p.a6 * s**2) / (1 + p.a1 * s + p.a2 * s**2) / (1 + p.a3 * s + p.a4 * s**2)
    return notch * (1 + p.t1 * s) / (1 + p.t2 * s) * (1 + p.t3 * s) / (1 + p.t4 * s) * p.ks * p.t5 * s / (1 + p.t6 * s)


def rate_fed_back(p, s, field=1.0):
    forward = p.ka * (1 + p.tc * s) / (1 + p.tb * s) / (1 + p.ta * s) * field
    return -forward / (1 + forward * p.kf * s / (1 + p.tf * s)) / (1 + p.tr * s)


def dc_exciter(p, s):
    return rate_fed_back(p, s, 1 / (p.ke + p.te * s))


TRANSFER_FUNCTIONS = [
    (record("TGOV1", dt=0.3), lambda p, s: -(1 + p.t2 * s) / (1 + p.t3 * s) / (1 + p.t1 * s) / p.r - p.dt),
    (record("GAST"), lambda p, s: -1 / p.r / (1 + p.t1 * s) / (1 + p.t2 * s) - p.dturb),
    (record("HYGOV"), hygov),
    (record("IEEEG1"), ieeeg1),
    (record("IEEEG1", t1=0, t2=0, t5=0), ieeeg1),
    (record("IEEEST"), ieeest),
    (record("IEEEST", a3=0), ieeest),
    (record("IEEEST", a2=0), ieeest),
    (record("IEEEST", a1=0, a2=0, a4=0.001), ieeest),
    (record("EXST1"), rate_fed_back),
    (record("EXST1", ta=0, tr=0), rate_fed_back),
    *((record(name, se1=0), dc_exciter) for name in ("EXDC2", "ESDC2A", "IEEEX1")),
]


@pytest.mark.parametrize(("each", "expected"), TRANSFER_FUNCTIONS, ids=[each.model for each, _ in TRANSFER_FUNCTIONS])
def test_transfer_function(each, expected):
    model = MODELS[each.model]
    signal, output = {"governor": ("speed", "pm"), "stabiliser": ("speed", "vs"), "exciter": ("vt", "efd")}[model.kind]
    for s in (0.1j, 1j, 8j):
        assert response(each, signal, output, s) == pytest.approx(expected(model.named(each.parameters), s), rel=1e-5)


def test_saturation_passes_through_its_points_and_the_rectifier_is_continuous():
    curve = fit_saturation(4.2, 0.1, 3.1, 0.03)
    assert [saturation(level, *curve) / level for level in (3.1, 4.2)] == pytest.approx([0.03, 0.1])
    outputs = np.array([rectified(2.0, drop) for drop in np.linspace(0, 2.2, 2201)])
    assert (outputs[0], outputs[-1]) == (2.0, 0.0)
    assert np.abs(np.diff(outputs)).max() < 0.002


@pytest.mark.parametrize("mw", [70.0, 0.0, -40.0, 130.0])
@pytest.mark.parametrize("control", CONTROLS)
def test_controls_start_in_equilibrium_at_any_output(control, mw):
    for machine in ("GENROU", "GENSAL"):
        assert drift(run(small_case(record(machine, d=2), record(control), mw=mw), until_s=2)) < 1e-3


def test_a_limit_is_widened_with_a_note_and_then_holds():
    traces = run(small_case(record("GENROU"), record("SEXS", emax=1.2)), [Fault(1, 1.0, 0.1, 0.05)], until_s=1.5)
    assert traces.field_pu[:, 1].max() == pytest.approx(traces.field_pu[0, 1])
    assert traces.field_pu[0, 1] > 1.2
    assert traces.notes == ("The field voltage starts beyond its limit, which is widened to admit it: unit 12-1.",)


def test_a_static_exciters_ceiling_falls_with_its_supply():
    exciter = record("EXST1", ka=400, tb=1, kf=0, kc=0, vrmax=5)
    traces = run(small_case(record("GENROU"), exciter), [Fault(1, 0.1, 0.2, 0.1)], until_s=0.28)
    assert traces.field_pu[-1, 1] == pytest.approx(5 * traces.voltage_pu[-1, 2], rel=1e-6)


@pytest.mark.parametrize(("fast", "instant"), [({"te": 0.002}, {"te": 0}), ({"tm": 0.002}, {"tm": 0})])
def test_a_very_short_lag_acts_as_none(fast, instant):
    model = "SEXS" if "te" in fast else "ESST3A"
    one, other = (run(small_case(record("GENROU"), record(model, **lag)), (), LINE_LOST, 2) for lag in (fast, instant))
    assert np.abs(one.angle_deg - other.angle_deg).max() < 0.05


@pytest.mark.parametrize("signal", range(1, 7))
def test_every_stabiliser_input_starts_flat_and_acts(signal):
    plain = (record("GENROU"), record("SEXS"))
    case = small_case(*plain, record("IEEEST", signal=signal, bus=11, ks=0.5))
    assert drift(run(case, until_s=1)) < 1e-3
    change = run(case, (), LINE_LOST, 1).field_pu - run(small_case(*plain), (), LINE_LOST, 1).field_pu
    assert np.abs(change).max() > 0.005


def plant(electrical=None, control=None, **grid):
    records = [record("REGCA1"), record("REECB1", **{"kqv": 0, "kqi": 1, "kvi": 20} | (electrical or {}))]
    return small_case(*records, *([record("REPCA1", **control)] if control is not None else []), **grid)


@pytest.mark.parametrize("mw", [70.0, 0.0, -30.0, 120.0])
def test_inverters_start_in_equilibrium_under_every_flag(mw):
    flow = solve_power_flow(plant(mw=mw))
    for flags in itertools.product((0, 1), repeat=7):
        electrical = dict(zip(("pfflag", "vflag", "qflag", "pqflag"), flags[:4], strict=True))
        control = dict(zip(("vcflag", "refflag", "fflag"), flags[4:], strict=True))
        case = plant(electrical | {"kqv": 2, "vref0": 0.9}, control | {"xc": 0.05, "kc": 0.04, "dup": 20}, mw=mw)
        assert drift(simulate(case, flow, (), (), 0.2)) < 1e-3, flags


@pytest.mark.parametrize(
    ("electrical", "control", "held"),
    [
        ({}, None, lambda t: t.q),
        ({"pfflag": 1}, None, lambda t: t.q / t.p),
        ({"qflag": 1, "vflag": 1}, None, lambda t: t.q),
        ({"qflag": 1, "vflag": 0}, None, lambda t: t.v[:, 2]),
        ({"qflag": 1, "vflag": 0, "bus": 11}, None, lambda t: t.v[:, 1]),
        ({}, {"refflag": 1, "bus": 11}, lambda t: t.v[:, 1]),
        ({}, {"refflag": 1, "kc": 0.05}, lambda t: t.v[:, 2] + 0.05 * t.q),
        ({}, {"refflag": 1, "vcflag": 1, "xc": 0.1}, lambda t: t.v[:, 1]),
    ],
)
def test_each_control_mode_restores_what_it_holds(electrical, control, held):
    traces = run(plant(electrical, control, load_mva=20 + 30j), (), LINE_LOST, 40, loads="impedance")
    p, q = traces.inverter_mw[:, 0] / 100, traces.inverter_mvar[:, 0] / 100
    values = held(SimpleNamespace(p=p, q=q, v=traces.voltage_pu))
    assert np.ptp(traces.voltage_pu) > 0.01
    assert values[-1] == pytest.approx(values[0], abs=5e-5)


@pytest.mark.parametrize("ends", [(1, 2), (2, 1)])
def test_a_plant_holds_the_reactive_power_of_the_branch_that_it_meters(ends):
    case = plant({}, {"from_bus": 12, "to_bus": 11}, load_mva=20 + 30j)
    branches = case.branches.changed(from_bus=[0, 0, ends[0]], to_bus=[1, 1, ends[1]])
    case = replace(case, branches=branches, buses=case.buses.changed(shunt_mvar=[0, 0, 20]))
    traces = run(case, (), LINE_LOST, 40, loads="impedance")
    metered_mvar = traces.inverter_mvar[:, 0] + 20 * traces.voltage_pu[:, 2] ** 2
    assert metered_mvar[-1] == pytest.approx(metered_mvar[0], abs=0.005)
    assert abs(traces.inverter_mvar[-1, 0] - traces.inverter_mvar[0, 0]) > 0.2


def test_a_plant_answers_low_frequency_by_its_droop():
    grid = [record("GENCLS", 0, d=5), record("TGOV1", 0, r=0.2, vmin=-1)]
    case = plant(
        {"vdip": 0.5}, {"fflag": 1, "dup": 20, "fdbd1": -0.0005, "fdbd2": 0.0005}, mw=40, load_mva=100, grid=grid
    )
    case = replace(case, branches=case.branches.changed(r_pu=[0, 0.3, 0]))  # losing branch 0 adds losses
    traces = run(case, (), LINE_LOST, 60, loads="power")
    shortfall = -traces.speed_pu[-1, 0] - 0.0005
    assert shortfall > 2e-4
    assert traces.inverter_mw[-1, 0] - 40 == pytest.approx(100 * 20 * shortfall, rel=0.01)


@pytest.mark.parametrize("active_first", [0, 1])
def test_the_current_limit_serves_its_priority_first(active_first):
    case = plant({"kqv": 10, "pqflag": active_first, "vdip": 0.99}, mw=80)
    traces = run(case, [Fault(1, 0.1, 1.0, 0.3)], until_s=1.0)
    voltage = traces.voltage_pu[-1, 2]
    active, reactive = traces.inverter_mw[-1, 0] / 100 / voltage, traces.inverter_mvar[-1, 0] / 100 / voltage
    if active_first:
        assert reactive == pytest.approx(np.sqrt(max(1.1**2 - (0.8 / voltage) ** 2, 0)), abs=2e-3)
    else:
        assert np.hypot(active, reactive) == pytest.approx(1.1, abs=2e-3)
        assert active < 0.8 / voltage - 0.05


def test_active_current_stops_in_a_deep_fault_and_returns_at_its_ramp_rate():
    case = small_case(record("REGCA1", rrpwr=1.0))
    traces = run(case, [Fault(1, 0.1, 0.2, 0.001)], until_s=0.8)
    current = traces.inverter_mw[:, 0] / 100 / traces.voltage_pu[:, 2]
    assert np.interp([0.2, 0.8], traces.time_s, current) == pytest.approx([0.0, 0.5], abs=0.02)
