"""Exciters and governors against ANDES, and the public cases that it ships."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from emberline.engine.dynamics.simulate import simulate
from emberline.engine.dynamics.stability import judge_stability
from emberline.engine.grid.case import Branches, Buses, Case, Loads, Units
from emberline.engine.grid.events import Fault
from emberline.engine.grid.power_flow import solve_power_flow
from emberline.engine.readers.case import read_grid
from tests.engine.dynamics.andes_peer import andes_system, andes_trace, angle_difference_deg
from tests.engine.dynamics.studies import drift, record, run, small_case

CASES = Path(find_spec("andes").origin).parent / "cases"
COMPARED = ["EXDC2", "ESDC2A", "IEEEX1", "EXST1", "ESST3A", "IEEEG1", "IEEET1", "ESST4B", "ESST1A", "IEESGO"]
# ANDES leaves the voltage transducer of its DC exciters out of the loop. The transfer function test covers ours.
ALLOWANCES = {"ESDC2A": {"tr": 0}}


@pytest.fixture(scope="module")
def both():
    """Machines, each with one of the models, around one load. A distant fault sags voltage and lifts speed."""
    count = len(COMPARED)
    plants = np.arange(count) + 1
    branches = Branches.build(from_bus=plants, to_bus=0, x_pu=0.1 + 0.03 * plants)
    units = Units.build(bus=plants, p_mw=70, p_max_mw=100, v_set_pu=1.03)
    records = [record("GENROU", unit) for unit in range(count)]
    records += [record(model, unit, **ALLOWANCES.get(model, {})) for unit, model in enumerate(COMPARED)]
    loads = Loads.build(bus=[0], power_mva=70 * count + 50j)
    case = Case(
        "star", Buses.build(number=np.arange(count + 1) + 1), branches, units, loads, 1, dynamics=tuple(records)
    )
    flow, faults = solve_power_flow(case), [Fault(0, 0.105, 0.3, 0.5)]
    traces = simulate(case, flow, faults, (), 4.0, loads="impedance")
    peer = andes_system(case, flow, faults, (), 4.0, step_s=0.005)
    assert peer.TDS.run()
    return traces, peer


@pytest.mark.parametrize("model", COMPARED)
def test_model_matches_andes(both, model):
    traces, peer = both
    ours, name = (traces.mechanical_mw / 100, "tm") if model in ("IEEEG1", "IEESGO") else (traces.field_pu, "vf")
    if model == "EXDC2":  # ANDES scales this exciter's output by the shaft's speed
        ours = ours * (1 + traces.speed_pu)
    away, unit = ~np.isin(traces.time_s, (0.105, 0.405)), COMPARED.index(model)
    error = np.abs(ours - andes_trace(peer, traces, name))[away, unit]
    assert error.max() < 0.01 * np.ptp(ours[:, unit])
    assert angle_difference_deg(peer, traces) < 0.2


def test_reeca1_matches_andes():
    """ANDES divides the power orders by the unfiltered voltage, so the filter is left out of both."""
    curves = {
        f"{name}{point}": value
        for point in range(1, 5)
        for name, value in zip(("vq", "iq", "vp", "ip"), (point / 3, 2, point / 3, 2), strict=True)
    }
    plant = record("REGCA1", lvplsw=0), record("REECA1", kqv=0, vdip=0.5, vup=1.5, vmin=-1, trv=0, **curves)
    case = small_case(*plant, load_mva=120 + 20j, grid=[record("GENROU", 0)])
    flow, faults = solve_power_flow(case), [Fault(1, 0.105, 0.6, 2.0)]
    traces = simulate(case, flow, faults, (), 2.0, loads="impedance")
    peer = andes_system(case, flow, faults, (), 2.0, step_s=0.002)
    assert peer.TDS.run()
    theirs = np.interp(traces.time_s, peer.dae.ts.t, peer.dae.ts.y[:, peer.Bus.v.a[2]])
    away = ~np.isin(traces.time_s, (0.105, 0.705))
    assert np.ptp(theirs) > 0.04 and np.abs(traces.voltage_pu[:, 2] - theirs)[away].max() < 0.001


@pytest.mark.parametrize(
    ("raw", "dyr"),
    [
        ("kundur/kundur.raw", "kundur/kundur_full.dyr"),
        ("kundur/kundur.raw", "kundur/kundur_gencls.dyr"),
        ("npcc/npcc.raw", "npcc/npcc_full.dyr"),
        ("wecc/wecc.raw", "wecc/wecc_full.dyr"),
        ("ieee14/ieee14.raw", "ieee14/ieee14.dyr"),
        ("nordic44/N44_BC.raw", "nordic44/N44_BC.dyr"),
    ],
)
def test_public_case_starts_flat_and_rides_out_a_short_fault(raw, dyr):
    case = read_grid(CASES / raw, dynamics=CASES / dyr)
    assert drift(run(case, until_s=20)) < 0.01
    bus = int(case.branches.to_bus[5])
    traces = run(case, [Fault(bus, 1.0, 0.05, 0.003)], until_s=20)
    assert judge_stability(traces).stable
    assert traces.voltage_pu[:, bus].min() < 0.7
    if "gencls" not in dyr:  # undamped classical machines swing for ever
        np.testing.assert_allclose(traces.voltage_pu[-1], traces.voltage_pu[0], atol=0.01)
