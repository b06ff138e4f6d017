import pytest

from emberline.engine.errors import InputError
from emberline.engine.grid.linear import DcNetwork
from tests.grid_files import EPC, edited, read_text


def read(folder, text):
    return read_text(folder, text, ".epc")


def test_the_sections_of_a_line_are_in_series(tmp_path):
    second = '0.0 0.13 0.0 150.0 0 0\n1 "NORTH" 230.0 2 "EAST" 230.0 "1 " 2 " " : 1 0.0 -0.03 0.0'
    case = read(tmp_path, edited(EPC, "branch data [2]", "branch data [3]", "0.01 0.1 0.04", second))
    assert case.branch_keys[:2] == ("1-5-1", "5-2-1")
    assert DcNetwork(case).scheduled_flow_mw[1:] == pytest.approx(DcNetwork(read(tmp_path, EPC)).scheduled_flow_mw)


def test_three_windings_move_to_the_system_base(tmp_path):
    text = edited(EPC, '0 " " 0.0 1 1 200.0 0.004 0.12 0 0 0 0', '2 "EAST" 230.0 1 1 200.0 0 0.12 0 0.2 0 0.16')
    assert read(tmp_path, text).branches.x_pu[3:] == pytest.approx([0.04, 0.02, 0.06])


def test_unit_ids_and_records_on_one_line(tmp_path):
    case = read(tmp_path, edited(EPC, '20.0 "1 " " " : 1 4', '20.0 "GT" " " : 1 4').replace("/\n", ""))
    assert (case.unit_keys[1], case.branches.tap[3]) == ("4-GT", 1.025)


def test_a_dc_line_draws_at_one_end_and_feeds_the_other(tmp_path):
    link = """dc line data [1]
1 "A" 500 2 "B" 500 "1" " " : 1 1 1 10 0 0 100
dc converter data [2]
1 "NORTH" 230 1 "A" 500 "1" " " : 1 /
0 0 50 20
2 "EAST" 230 2 "B" 500 "1" " " : 1 /
0 0 -49 18
end"""
    loads = read(tmp_path, edited(EPC, "\nend", "\n" + link)).loads
    assert loads.power_mva[~loads.sheddable].tolist() == [50 + 20j, -49 + 18j]


def test_missing_records_are_refused(tmp_path):
    with pytest.raises(InputError, match="cut off"):
        read(tmp_path, EPC[: EPC.index("load data")])
    with pytest.raises(InputError, match="declares 3 records of load data, but has 2"):
        read(tmp_path, edited(EPC, "load data [2]", "load data [3]"))
