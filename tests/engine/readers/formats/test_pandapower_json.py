import json
import sys

import numpy as np
import pandapower as pp
import pytest
from pandapower import networks

from emberline.engine.errors import InputError
from emberline.engine.grid.linear import DcNetwork
from emberline.engine.grid.power_flow import solve_power_flow
from tests.grid_files import noted, read_text


@pytest.fixture(scope="module", params=[False, True], ids=["tap at the bus", "tap at the star"])
def net(request):
    """A meshed grid with each element that powerio leaves out."""
    net = networks.case9()
    mid, low, spare = (pp.create_bus(net, kv) for kv in (110, 20, 345))
    ratings = 345, 115, 21, 300, 200, 80, 12, 9, 14, 0.3, 0.3, 0.3, 0, 0
    tap = {"tap_side": "mv", "tap_pos": 2, "tap_neutral": 0, "tap_step_percent": 1.5, "tap_changer_type": "Ratio"}
    tap |= {"tap_at_star_point": request.param, "tap_step_degree": 0}
    pp.create_transformer3w_from_parameters(net, 4, mid, low, *ratings, shift_mv_degree=2, **tap)
    pp.create_transformer_from_parameters(net, 6, mid, 200, 345, 112, 0.3, 12, 0, 0)
    pp.create_impedance(net, 3, 7, 0.01, 0.3, 200)
    pp.create_switch(net, 8, spare, "b")
    pp.create_switch(net, net.line.from_bus[2], 2, "l", closed=False)
    pp.create_load(net, spare, 12, 3)
    pp.create_ward(net, mid, 10, 2, 0, 1)
    pp.create_xward(net, 5, 4, 1, 0, 0, 1, 200, 1.0)
    pp.create_motor(net, low, 5, 0.9)
    pp.create_sgen(net, low, 8, type="PV")
    pp.create_storage(net, mid, 3, 10)
    pp.runpp(net, numba=False)
    return net


def read(folder, text):
    return read_text(folder, text, ".json")


def test_ac_voltages_match_pandapower(tmp_path, net):
    case = read(tmp_path, pp.to_json(net))
    expected = net.res_bus.vm_pu * np.exp(1j * np.radians(net.res_bus.va_degree))
    assert solve_power_flow(case).voltage_pu[: len(net.bus)] == pytest.approx(expected.to_numpy(), abs=1e-5)
    assert noted(case, "is a solved power flow")
    assert "solar" in case.units.fuel


@pytest.mark.parametrize("name", ["case118", "case300", "case1354pegase"])
def test_dc_flows_match_pandapower(tmp_path, name):
    net = getattr(networks, name)()
    case = read(tmp_path, pp.to_json(net))
    pp.rundcpp(net, numba=False)
    expected = np.r_[net.res_line.p_from_mw, net.res_trafo.p_hv_mw]
    injection = case.per_bus(case.units.bus, case.output_mw) - case.per_bus(case.loads.bus, case.load_mw)
    assert DcNetwork(case).flow_mw(injection - case.buses.shunt_mw) == pytest.approx(expected, abs=0.01)


def test_nothing_that_the_file_names_is_imported(tmp_path, net, monkeypatch):
    (tmp_path / "named_in_a_grid_file.py").write_text("class Anything: pass", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    root = json.loads(pp.to_json(net))
    root["_object"]["extra"] = {"_module": "named_in_a_grid_file", "_class": "Anything", "_object": "{}"}
    assert len(read(tmp_path, json.dumps(root)).buses) > len(net.bus)
    assert "named_in_a_grid_file" not in sys.modules


@pytest.mark.parametrize(("text", "message"), [('{"_class": "pandapowerN', "cut off"), ('{"a": 1}', "not a network")])
def test_other_json_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
