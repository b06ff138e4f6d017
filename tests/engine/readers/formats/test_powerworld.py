import pytest

from emberline.engine.errors import InputError
from tests.grid_files import AUX, edited, read_text


def read(folder, text):
    return read_text(folder, text, ".aux")


def test_positions_fuels_ids_and_zip_loads(tmp_path):
    case = read(tmp_path, edited(AUX, '4 "1" "Closed"', '4 "H2" "Closed"', "90 20 0 0 0 0", "50 20 30 0 10 5"))
    assert case.buses.lat.tolist() == [36.5, 36.5, 35.5, 35.5]
    assert (case.unit_keys, case.units.fuel.tolist()) == (("1-1", "4-H2"), ["gas", "hydro"])
    loads = case.loads
    assert (loads.power_mva[0], loads.current_mva[0], loads.impedance_mva[0]) == (50 + 20j, 30, 10 + 5j)


def test_costs_in_a_second_block(tmp_path):
    block = "DATA (Gen, [BusNum, GenID, GenCostModel, GenFuelCost, GenFixedCost, GenIOB, GenIOC])\n{\n"
    units = read(tmp_path, AUX + block + '4 "1" "Cubic" 2 100 9 0.01\n}\n').units
    assert (units.no_load_cost_per_h[1], units.cost_b[1], units.cost_c[1]) == (100, 18, 0.02)


@pytest.mark.parametrize("place", ['3 4 "1"', "Rxfbase"])
def test_a_cut_file_is_refused(tmp_path, place):
    with pytest.raises(InputError, match="cut off"):
        read(tmp_path, AUX[: AUX.index(place)])


def test_a_damaged_binary_file_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"grid\.pwb cannot be read"):
        read_text(tmp_path, "\x00\x01" * 200, ".pwb")
