"""Random networks of every element and option that `runpp` models. Each gives its flows, or names what is skipped."""

import copy
import random

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

from emberline import engine
from tests.grid_files import noted, read_text

HIGH, LOW = range(4), range(4, 7)  # the buses at 220 and 110 kV


@pytest.fixture(scope="module")
def backbone():
    net = pp.create_empty_network(sn_mva=50)
    pp.create_buses(net, 7, [220] * 4 + [110] * 3)
    pp.create_lines_from_parameters(net, [0, 1, 2, 3, 4, 5], [1, 2, 3, 0, 5, 6], 20, 0.06, 0.4, 9, 1)
    pp.create_transformer_from_parameters(net, 1, 4, 200, 220, 110, 0.3, 12, 60, 0.3)
    pp.create_ext_grid(net, 0, 1.02)
    pp.create_gen(net, 2, 40, 1.01)
    pp.create_loads(net, [3, 6], [90, 50], q_mvar=10)
    return net


def tap(net, draws, sides, prefix="tap"):
    kind = draws.choice(["Ratio", "Symmetrical", "Ideal", None] + ["Tabular"] * (prefix == "tap"))
    values = {"side": draws.choice(sides), "pos": draws.randint(-2, 2), "neutral": 0, "changer_type": kind}
    steps = (
        [{"step_degree": 1.5}, {"step_percent": 2}]
        if kind == "Ideal"
        else [{"step_percent": 1.5, "step_degree": each} for each in (0, 60, 90)]
    )
    found = {f"{prefix}_{key}": value for key, value in (values | draws.choice(steps)).items()}
    if kind == "Tabular":
        number, step = len(net.get("trafo_characteristic_table", ())), np.arange(-2, 3)
        columns = {"id_characteristic": number, "step": step, "voltage_ratio": 1 + step / 90, "angle_deg": step * 1.3}
        for side in ("", "_hv", "_mv", "_lv"):
            columns |= {f"vk{side}_percent": 11 + step / 2 + len(side), f"vkr{side}_percent": 0.3}
        tables = [net.get("trafo_characteristic_table"), pd.DataFrame(columns)]
        net["trafo_characteristic_table"] = pd.concat(tables, ignore_index=True)
        found |= {"tap_dependency_table": True, "id_characteristic_table": number}
    return found


def transformer(net, draws):
    taps = tap(net, draws, ["hv", "lv"]) | (tap(net, draws, ["hv", "lv"], "tap2") if draws.random() < 0.3 else {})
    ratings = 150, 225, 112, 0.4, 11, 90, 0.8, draws.choice([0, 2])
    index = pp.create_transformer_from_parameters(net, 2, 5, *ratings, parallel=draws.choice([1, 2]), **taps)
    net.trafo[["leakage_resistance_ratio_hv", "leakage_reactance_ratio_hv"]] = draws.choice([0.3, 0.5]), 0.6
    if draws.random() < 0.2:
        pp.create_switch(net, draws.choice([2, 5]), index, "t", closed=False)


def three_windings(net, draws):
    tertiary, taps = pp.create_bus(net, 20), tap(net, draws, ["hv", "mv", "lv"])
    at_star = draws.random() < 0.5 and taps["tap_changer_type"] != "Ideal"
    ratings = 222, 113, 21, 200, 150, 60, 12, 9, 14, 0.3, 0.2, 0.4, 80, 0.6, 1, 30
    index = pp.create_transformer3w_from_parameters(net, 3, 6, tertiary, *ratings, tap_at_star_point=at_star, **taps)
    net.trafo3w["loss_side"] = draws.choice(["hv", "mv", "lv"])
    pp.create_load(net, tertiary, 15, 4)
    if draws.random() < 0.2:
        pp.create_switch(net, 6, index, "t3", closed=False)


def line(net, draws):
    far = pp.create_bus(net, 220, in_service=False) if draws.random() < 0.2 else 2
    options = {"parallel": draws.choice([1, 3]), "g_us_per_km": 0.5, "df": 0.8, "in_service": draws.random() < 0.9}
    index = pp.create_line_from_parameters(net, 0, far, 70, 0.05, 0.35, 11, 0.9, **options)
    if draws.random() < 0.4:
        pp.create_switch(net, draws.choice([0, far]), index, "l", closed=False)


def switch(net, draws):
    pp.create_load(net, spare := pp.create_bus(net, 110), 20, 5)
    pp.create_switch(net, 5, spare, "b", z_ohm=draws.choice([0, 3]))
    pp.create_switch(net, 4, spare, "b", closed=False)


def shunt(net, draws):
    index = pp.create_shunt(net, draws.choice(LOW), -6, 0.2, vn_kv=draws.choice([110, 120]), step=2, max_step=3)
    if draws.random() < 0.5:
        columns = {"id_characteristic": 0, "step": [1, 2, 3], "q_mvar": [-4, -17, -20], "p_mw": [0.1, 0.5, 0.6]}
        net["shunt_characteristic_table"] = pd.DataFrame(columns)
        net.shunt.loc[index, ["step_dependency_table", "id_characteristic_table"]] = True, 0


def varying_load(net, draws):
    shares = {"const_z_p_percent": 30, "const_i_p_percent": 20, "const_z_q_percent": 50, "const_i_q_percent": 10}
    pp.create_load(net, 4, 30, 12, scaling=0.8, **shares)


def slack_unit(net, draws):
    net.ext_grid["in_service"] = False
    pp.create_gen(net, 0, 0, 1.03, slack=True, max_p_mw=900, min_p_mw=-900)


MODELLED = [
    *(transformer, three_windings) * 3,
    *(line, switch, shunt, varying_load, slack_unit),
    lambda net, draws: pp.create_sgen(net, 5, 12, -3, scaling=0.5, in_service=draws.random() < 0.8),
    lambda net, draws: pp.create_gen(net, 6, 25, 1.0, scaling=0.6),
    lambda net, draws: pp.create_storage(net, 3, draws.choice([-8, 8]), 20, q_mvar=2, scaling=0.5),
    lambda net, draws: pp.create_motor(net, 6, 6, 0.85, efficiency_percent=92, loading_percent=80, scaling=0.9),
    lambda net, draws: pp.create_ward(net, 5, 8, 2, 3, -4),
    lambda net, draws: pp.create_xward(net, 3, 4, 1, 2, 1, 5, 150, 1.02),
    lambda net, draws: pp.create_impedance(net, 1, 3, 0.01, 0.2, 120, gf_pu=0.01, bf_pu=0.04, gt_pu=0.02, bt_pu=0.03),
    lambda net, draws: pp.create_asymmetric_load(net, 6, 3, 4, 5, 1, 0, 2, scaling=0.9),
    lambda net, draws: pp.create_asymmetric_sgen(net, 5, 1, 2, 4, 0, 1, 0),
    lambda net, draws: pp.set_user_pf_options(net, trafo_model="pi", switch_rx_ratio=0.5),
]
SKIPPED = {
    "svc": lambda net: pp.create_svc(net, 5, 1, -10, 1.0, 130),
    "ssc": lambda net: pp.create_ssc(net, 5, 0, 5, 1.0),
    "tcsc": lambda net: pp.create_tcsc(net, 1, 3, 1, -10, -20, 140),
    "vsc": lambda net: pp.create_vsc(net, 1, pp.create_bus_dc(net, 320), 0.1, 5, 0.1),
    "reverse values": lambda net: pp.create_impedance(net, 1, 3, 0.01, 0.2, 120, xtf_pu=0.3),
    "voltage control": lambda net: pp.create_dcline(net, 1, 3, 30, 1, 0.5, 1.01, 1.0),
    "fixed angles": lambda net: pp.create_ext_grid(net, 3, 1.0, -1),
    "averaging": lambda net: pp.create_load(net, 3, 20, 5, const_z_p_percent=60),
    "distributed_slack": lambda net: pp.set_user_pf_options(net, distributed_slack=True),
}


def load(folder, net):
    read_text(folder, pp.to_json(net), ".json")
    return engine.load_case(folder / "grid.json")


@pytest.mark.parametrize("seed", range(40))
def test_flows_are_those_of_runpp(tmp_path, backbone, seed):
    net, draws = copy.deepcopy(backbone), random.Random(seed)
    for add in dict.fromkeys([MODELLED[seed % len(MODELLED)], *draws.sample(MODELLED, 4)]):
        add(net, draws)
    case = load(tmp_path, net)
    pp.runpp(net, numba=False)
    flow, live = engine.solve_power_flow(case), net.res_bus.dropna()
    rows = [engine.find_bus(case, index + 1) for index in live.index]
    assert flow.voltage_pu[rows] == pytest.approx(live.vm_pu * np.exp(1j * np.radians(live.va_degree)), abs=2e-6)
    assert flow.from_mva[:6].real == pytest.approx(net.res_line.p_from_mw[:6], abs=0.002)
    assert not noted(case, "Skipped") and not noted(case, "schedule is replaced")


@pytest.mark.parametrize("words", SKIPPED)
def test_what_is_skipped_is_named(tmp_path, backbone, words):
    SKIPPED[words](net := copy.deepcopy(backbone))
    assert any("Skipped" in note and words in note for note in load(tmp_path, net).notes)


def test_loading_limits_scale_the_ratings(tmp_path, backbone):
    three_windings(net := copy.deepcopy(backbone), random.Random(0))
    net.trafo["max_loading_percent"] = net.trafo3w["max_loading_percent"] = 50.0
    assert load(tmp_path, net).branches.rating_mw[6:].tolist() == [100, 100, 75, 30]
