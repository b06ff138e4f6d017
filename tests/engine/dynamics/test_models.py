"""Each model against a closed form: its transfer function, its steady state or its limits."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from emberline.engine.dynamics.blocks import fit_saturation, rectified, saturation
from emberline.engine.dynamics.catalogue import MODELS, governor_gains_mw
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
    rest = {"vt": 1.0, "speed": 0.0, "pm": 0.7, "pe": 0.7, "efd": 1.5, "ifd": 1.5, "vs": 0.0, "v": 1, "i": 0.7}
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


def lead(s, *pairs):
    return np.prod([(1 + top * s) / (1 + bottom * s) for top, bottom in pairs])


def alternator(p, s):
    """From VR to the field voltage, with no saturation. The exciter's own field current is KE times that."""
    return 1 / (p.ke + p.te * s)


def exac2(p, s):
    inner = p.kb * alternator(p, s) / (1 + p.kb * p.kh * p.ke * alternator(p, s))
    return rate_fed_back(p, s, inner * p.ke) / p.ke


def esac6a(p, s):
    limiter = p.kh * p.ke * lead(s, (p.tj, p.th)) * (p.vfelim < 1.5)
    return -p.ka * lead(s, (0, p.tr), (p.tk, p.ta), (p.tc, p.tb)) / (p.ke + p.te * s + limiter)


def esst4b(p, s):
    inner = (p.kpm + p.kim / s) * p.kp
    return -(p.kpr + p.kir / s) * lead(s, (0, p.tr), (0, p.ta)) * inner / (1 + p.kg * inner)


def expic1(p, s):
    regulator = p.ka * (1 + p.ta1 * s) / s * lead(s, (0, p.ta2), (p.ta3, p.ta4))
    closed = regulator / (1 + regulator * p.kf * s * lead(s, (0, p.tf1), (0, p.tf2)))
    return -closed * p.kp * (alternator(p, s) if p.te else 1) / (1 + p.tr * s)


def ggov1(p, s):
    pid, actuator = p.kpgov + p.kigov / s + p.kdgov * s / (1 + p.tdgov * s), 1 / (1 + p.tact * s)
    valve = -pid * actuator / (1 + p.r * pid * {-1: actuator, -2: 1}.get(p.rselect, 0))
    ratio = (p.trate or 100) / 100
    fuel = valve + p.flag * (0.7 / ratio / p.kturb + p.wfnl)
    return ratio * (p.kturb * fuel * lead(s, (-p.teng / 2, p.teng / 2), (p.tc, p.tb)) - p.dm)


def ieesgo(p, s):
    turbine = 1 - p.k2 + p.k2 / (1 + p.t5 * s) * (1 - p.k3 + p.k3 / (1 + p.t6 * s))
    return -p.k1 * lead(s, (p.t2, p.t1), (0, p.t3), (0, p.t4)) * turbine


def dual_input(p, s, signal="speed"):
    def washed(*times_s):
        return np.prod([each * s / (1 + each * s) for each in times_s if each])

    ramp = ((1 + p.t8 * s) / (1 + p.t9 * s) ** p.m) ** p.n
    paths = {
        "speed": washed(p.tw1, p.tw2) / (1 + p.t6 * s) * ramp,
        "pe": washed(p.tw3, p.tw4) * p.ks2 / (1 + p.t7 * s) * (p.ks3 * ramp - 1),
    }
    return paths[signal] * p.ks1 * lead(s, (p.t1, p.t2), (p.t3, p.t4), (getattr(p, "t10", 0), getattr(p, "t11", 0)))


LINEAR = {"se1": 0, "kc": 0}
TRANSFER_FUNCTIONS = [
    (record("IEEET1", se1=0), lambda p, s: dc_exciter(SimpleNamespace(**vars(p), tb=0, tc=0), s)),
    (record("EXAC1", **LINEAR), dc_exciter),
    (record("EXAC2", ke=1.2, **LINEAR), exac2),
    (record("ESAC6A", **LINEAR), esac6a),
    (record("ESAC6A", vfelim=1, **LINEAR), esac6a),
    (record("ESST1A"), lambda p, s: rate_fed_back(p, s, lead(s, (p.tc1, p.tb1)))),
    (record("ESST1A", ta=0), lambda p, s: rate_fed_back(p, s, lead(s, (p.tc1, p.tb1)))),
    *((record("ESST4B", kc=0, ki=0, xl=0, **more), esst4b) for more in ({}, {"kim": 0, "ta": 0}, {"kir": 0})),
    *((record("EXPIC1", ki=0, te=te, **LINEAR), expic1) for te in (0, 0.1)),
    (record("SCRX", cswitch=1), lambda p, s: -p.k * lead(s, (p.ta_tb * p.tb, p.tb), (0, p.te))),
    (record("SCRX"), lambda p, s: 1.5 - p.k * lead(s, (p.ta_tb * p.tb, p.tb), (0, p.te))),
    *((record("GGOV1", rselect=code, kdgov=1, tc=0.03, teng=0.1, dm=0.2, trate=90), ggov1) for code in (1, 0, -1, -2)),
    (record("IEESGO"), ieesgo),
    (record("PSS2A"), dual_input),
    (record("PSS2B", m=2, n=4), dual_input),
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
    *((record(name, se1=0), dc_exciter) for name in ("EXDC2", "ESDC2A", "IEEEX1", "ESDC1A")),
]


@pytest.mark.parametrize(("each", "expected"), TRANSFER_FUNCTIONS, ids=[each.model for each, _ in TRANSFER_FUNCTIONS])
def test_transfer_function(each, expected):
    model = MODELS[each.model]
    signal, output = {"governor": ("speed", "pm"), "stabiliser": ("speed", "vs"), "exciter": ("vt", "efd")}[model.kind]
    for s in (0.1j, 1j, 8j):
        assert response(each, signal, output, s) == pytest.approx(expected(model.named(each.parameters), s), rel=1e-5)


def test_the_paths_from_electrical_power():
    for s in (0.1j, 1j, 8j):
        p = MODELS["PSS2B"].named(record("PSS2B").parameters)
        assert response(record("PSS2B"), "pe", "vs", s) == pytest.approx(dual_input(p, s, "pe"), rel=1e-5)
        each = record("GGOV1", flag=0, kimw=0.01)
        p = MODELS["GGOV1"].named(each.parameters)
        expected = ggov1(p, s) * (p.r + p.kimw / s) / (1 + p.tpelec * s)
        assert response(each, "pe", "pm", s) == pytest.approx(expected, rel=1e-5)


def test_a_self_excited_exciter_starts_at_a_tenth_of_its_ceiling():
    model, case = MODELS["IEEEX1"], small_case(record("GENROU"))
    p, x = model.named(record("IEEEX1", ke=0, vrmax=1, se1=0).parameters), SimpleNamespace()
    model.initialise(p, x, SimpleNamespace(efd=2.0, vt=1.0), Site(case, solve_power_flow(case), 1))
    assert (x.vr, p.ke) == pytest.approx((0.1, 0.05))


@pytest.mark.parametrize(("limit", "expected_mw"), [({"ldref": 0.72}, 72), ({"vmax": 0.68}, 72), ({}, None)])
def test_a_gas_turbine_settles_at_its_droop_or_at_its_limit(limit, expected_mw):
    grid = [record("GENCLS", 0), record("TGOV1", 0, r=0.5, vmin=-1)]
    case = small_case(record("GENROU"), record("SEXS"), record("GGOV1", flag=0, **limit), load_mva=100, grid=grid)
    case = replace(case, units=case.units.changed(p_mw=[30, 70]), branches=case.branches.changed(r_pu=[0, 0.15, 0]))
    case = replace(case, loads=case.loads.changed(bus=[0]))
    traces = run(case, (), LINE_LOST, 200, loads="impedance", sample_s=0.5)
    held_mw = traces.mechanical_mw if expected_mw else traces.electrical_mw  # the droop acts on electrical power
    expected_mw = expected_mw or 70 - traces.speed_pu[-1, 1] * governor_gains_mw(case)[1]
    assert held_mw[-1, 1] == pytest.approx(expected_mw, abs=0.1) and expected_mw > 71.9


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


def storage_or_wind(model, **changes):
    return small_case(record("REGCA1", lvplsw=0, lvpnt1=0.01, lvpnt0=0), record(model, **changes), mw=60)


def currents(traces, *times_s):
    """Active and reactive, at each time."""
    flows = np.c_[traces.inverter_mw, traces.inverter_mvar] / 100 / traces.voltage_pu[:, 2:]
    return flows[np.searchsorted(traces.time_s, times_s)]


@pytest.mark.parametrize("model", ["REECA1", "REECC1"])
def test_with_idle_extras_the_later_controls_are_reecb1(model):
    runs = [run(storage_or_wind(each, kqv=0), [Fault(1, 0.1, 0.2, 0.2)], until_s=1) for each in (model, "REECB1")]
    assert np.abs(runs[0].voltage_pu - runs[1].voltage_pu).max() < 1e-3


@pytest.mark.parametrize("model", ["REECA1", "REECC1"])
def test_the_current_limits_follow_their_curves(model):
    curves = {"vq1": 0.2, "iq1": 0.1, "vq2": 1.0, "iq2": 0.9, "vp1": 0.3, "ip1": 0.1, "vp2": 1.0, "ip2": 0.8}
    traces = run(storage_or_wind(model, kqv=9, **curves), [Fault(1, 0.1, 1.0, 0.15)], until_s=1)
    voltage = traces.voltage_pu[-1, 2]
    assert currents(traces, 1.0)[0] == pytest.approx([voltage - 0.2, voltage - 0.1], abs=2e-3)


def test_reeca1_holds_its_currents_after_a_dip():
    fault = [Fault(1, 0.1, 0.3, 0.15)]
    rest, during, held, after = currents(run(storage_or_wind("REECA1", thld=0.5, iqfrz=0.1), fault), 0, 0.38, 0.8, 2)
    assert during[1] > rest[1] + 0.3 and held[1] == pytest.approx(rest[1] + 0.1, abs=0.01)
    assert after == pytest.approx(rest, abs=1e-3)
    _, during, held, after = currents(run(storage_or_wind("REECA1", thld2=0.5, kqv=4, vup=2), fault), 0, 0.38, 0.8, 2)
    assert held[0] == pytest.approx(during[0], abs=0.01) and after[0] > held[0] + 0.1


def test_a_battery_stops_when_it_is_empty():
    traces = run(storage_or_wind("REECC1", t=4), until_s=3)
    assert np.interp([1.95, 2.2], traces.time_s, traces.inverter_mw[:, 0]) == pytest.approx([60, 0], abs=0.1)


def swing(machine):
    return run(small_case(machine, record("SEXS")), [Fault(1, 0.1, 0.1, 0.1)], until_s=3)


def test_gensae_is_genroe_with_one_quadrature_winding():
    p = MODELS["GENSAE"].named(record("GENSAE").parameters)
    round_rotor = record("GENROE", **vars(p), xq1=p.xq, tq1=0.002)
    assert np.abs(swing(record("GENSAE")).angle_deg - swing(round_rotor).angle_deg).max() < 0.3
    unsaturated = (swing(record(model, s10=0)).angle_deg for model in ("GENSAE", "GENSAL"))
    assert np.abs(np.subtract(*unsaturated)).max() < 1e-6


@pytest.mark.parametrize("salient", [False, True])
def test_gentpj_has_its_operational_impedances(salient):
    """The transfer function from current to flux on each axis, which is X at rest and X" at high frequency."""
    model = MODELS["GENTPJ1"]
    each = record("GENTPJ1", s10=0, xq2=0.26, **({"tq1": 0} if salient else {}))
    p = model.named(each.parameters)
    p.sat_start = p.sat_gain = p.ra = 0.0
    p.xq1 = p.xq if salient else p.xq1

    def slopes(vector):
        x = SimpleNamespace(eq1=vector[0], eq2=vector[1], ed1=vector[2], ed2=vector[3])
        dx, port = SimpleNamespace(ed1=0.0), SimpleNamespace(v=1j, i=complex(*vector[4:]), d_axis=1 + 0j)
        model.measure(p, x, dx, port, None)
        return [-port.ifd / p.td1, dx.eq2, dx.ed1, dx.ed2]

    jacobian = np.transpose([slopes(row) for row in np.eye(6)])
    for s in (1e-7j, 0.5j, 30j):
        flux = np.linalg.solve(s * np.eye(4) - jacobian[:, :4], jacobian[:, 4:])
        axes = [
            (p.xd2 - flux[1, 0], p.xd, p.xd1, p.xd2, p.td1, p.td2),
            (p.xq2 + flux[3, 1], p.xq, p.xq1, p.xq2, p.tq1, p.tq2),
        ]
        for found, x, x1, x2, t1, t2 in axes:
            ladder = ((x - x2) + (x1 - x2) * t1 * s) / ((1 + t1 * s) * (1 + t2 * s) + t2 * s * (x - x1) / (x1 - x2))
            assert found == pytest.approx(x2 + ladder, rel=1e-6)


@pytest.mark.parametrize("mw", [70.0, 0.0, -40.0])
@pytest.mark.parametrize("machine", [record("GENROE"), record("GENSAE"), record("GENTPJ1", kis=0.05, xq2=0.28)])
def test_machines_start_in_equilibrium(machine, mw):
    assert drift(run(small_case(machine, record("SEXS"), record("PSS2A"), mw=mw), until_s=2)) < 1e-3


def test_gentpj_saturates_as_its_curve_says_and_swings_as_genrou_does():
    case = small_case(record("GENTPJ1"), mw=0)
    case = replace(case, units=case.units.changed(v_set_pu=[1.2, 1.2]))
    assert run(case, until_s=0.1).field_pu[0, 1] == pytest.approx(1.2 * 1.35)
    ours, theirs = (swing(record(model, s10=0)).angle_deg[:, 1] for model in ("GENTPJ1", "GENROU"))
    assert ours[0] == pytest.approx(theirs[0]) and np.abs(ours - theirs).max() < 0.15 * np.ptp(theirs)
