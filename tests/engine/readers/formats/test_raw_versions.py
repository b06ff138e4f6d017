"""The four-bus grid in the oldest and newest RAW versions and as RAWX, and the traps of each."""

import json
from dataclasses import replace

import pytest

from emberline import engine
from tests.grid_files import RAW, edited, noted, read_text, same_case, with_records

TRANSFORMERS = RAW[RAW.index("1,3,0,") : RAW.index("0 / END OF TRANSFORMER")]
EXPECTED = with_records(RAW, "SWITCHED SHUNT", "3,1,0,1,1.1,0.9,0,100,'',10,2,10")
VERSION_30 = f"""0, 100.0 / PSS/E-30.3
Four buses
with a phase shifter
1,'NORTH',230.0,3,0,0,1,1,1.02,0.0,1
2,'EAST',230.0,1,0,15,1,1,1.0,0.0,1
3,'SOUTH',230.0,1,0,0,1,1,1.0,0.0,1
4,'PLANT',20.0,2,0,0,1,1,1.01,0.0,1
0
2,'1',1,1,1,90,20,0,0,0,0,1
3,'1',1,1,1,60,10,0,0,0,0,1
0
1,'1',70,0,80,-80,1.02,0,200,0,0.25,0,0,1,1,100,180,10
4,'1',80,0,60,-60,1.01,0,150,0,0.25,0,0,1,1,100,120,0
0
1,2,'1',0.01,0.1,0.04,150,0,0,0,0,0,0,1,55.5,1,1
2,-3,'1',0.005,0.05,0.02,0,0,0,0,0,0,0,1,20.0,1,1
0
{TRANSFORMERS}0
0
0
0
3,1,1.1,0.9,0,100,'',10,2,10
0
0
"""
BUSES_TO_SHUNTS = RAW[RAW.index("1,'NORTH") : RAW.index("0 / END OF FIXED")]
RATES = ",0" * 11
VERSION_36 = f"""0, 100.0, 36, 0, 1, 60.0
Four buses
with a phase shifter
0 / END OF SYSTEM-WIDE DATA, BEGIN BUS DATA
{BUSES_TO_SHUNTS}0 / END OF FIXED SHUNT DATA, BEGIN VOLTAGE DROOP CONTROL DATA
'DROOP',1,4,0,-60,60,0.99,1.01,0.95,1.05
0 / END OF VOLTAGE DROOP CONTROL DATA, BEGIN GENERATOR DATA
1,'1',70,0,80,-80,1.02,0,0,200,0,0.25,0,0,1,1,100,180,10,0,1,1,0,1,0,1,0,1,0,1,'','NORTH 1'
4,'1',80,0,60,-60,1.01,0,0,150,0,0.25,0,0,1,1,100,120,0
0 / END OF GENERATOR DATA, BEGIN SWITCHING DEVICE RATING SET DATA
'SET','Breakers',80{RATES}
0 / END OF SWITCHING DEVICE RATING SET DATA, BEGIN BRANCH DATA
1,2,'1',0.01,0.1,0.04,'A',150{RATES},0,0,0,0,1,0,1,55.5
2,3,'1',0.005,0.05,0.02,'B',0{RATES},0,0,0,0,1,0,1,20.0
0 / END OF BRANCH DATA, BEGIN SYSTEM SWITCHING DEVICE DATA
0 / END OF SYSTEM SWITCHING DEVICE DATA, BEGIN TRANSFORMER DATA
{TRANSFORMERS}0 / END OF TRANSFORMER DATA, BEGIN LOAD TYPE DATA
'RES','Homes'
0 / END OF LOAD TYPE DATA, BEGIN SWITCHED SHUNT DATA
3,'1',1,0,1,1.1,0.9,0,0,100,'',10,'BANK',1,2,10,0,3,50
0 / END OF SWITCHED SHUNT DATA, BEGIN SUBSTATION DATA
1,'NORTH',38.5,-121.5,0.1
0 / END OF SUBSTATION NODE DATA, BEGIN SUBSTATION SWITCHING DEVICE DATA
1,2,'1','TIE',2,1,1,0.0001,'SET'
0 / END OF SUBSTATION DATA
Q
"""


def as_rawx():
    def table(fields, *rows):
        return {"fields": fields.split(), "data": list(rows)}

    network = {
        "caseid": {"fields": ["ic", "sbase", "rev", "basfrq"], "data": [0, 100.0, 35, 60.0]},
        "bus": table(
            "name ibus baskv ide vm",
            *(
                ["NORTH", 1, 230, 3, 1.02],
                ["EAST", 2, 230, 1, None],
                ["SOUTH", 3, 230, 1, 1],
                ["PLANT", 4, 20, 2, 1.01],
            ),
        ),
        "load": table("ibus loadid stat pl ql", [2, "1", 1, 90, 20], [3, "1", 1, 60, 10]),
        "fixshunt": table("ibus shntid stat gl bl", [2, "1", 1, 0, 15]),
        "generator": table(
            "ibus machid pg qt qb vs mbase zx pt pb",
            *([1, "1", 70, 80, -80, 1.02, 200, 0.25, 180, 10], [4, "1", 80, 60, -60, 1.01, 150, 0.25, 120, 0]),
        ),
        "acline": table(
            "ibus jbus ckt rpu xpu bpu rate1", [1, 2, "1", 0.01, 0.1, 0.04, 150], [2, 3, "1", 0.005, 0.05, 0.02]
        ),
        "transformer": table(
            "ibus jbus ckt cz r1_2 x1_2 sbase1_2 windv1 ang1 wdg1rate1",
            *([1, 3, "1", 1, 0, 0.08, 100, 1, -3, 120], [3, 4, "1", 2, 0.004, 0.12, 200, 1.025, 0, 200]),
        ),
        "swshunt": table("ibus shntid stat binit s1 n1 b1", [3, "1", 1, 10, 1, 2, 10]),
    }
    return json.dumps({"general": {"version": "1.0"}, "network": network}, indent=1)


SPELLINGS = {
    "29": edited(VERSION_30, "30.3", "29.4", "0,100,'',10", "0,'',10"),
    "30": VERSION_30,
    "30 with no version": edited(VERSION_30, " / PSS/E-30.3", ""),
    "31": edited(EXPECTED, ", 33,", ", 31,", "3,1,0,1,1.1", "3,1,1.1"),
    "36": VERSION_36,
    "rawx": as_rawx(),
}


@pytest.mark.parametrize("version", SPELLINGS)
def test_every_version_gives_the_same_grid(tmp_path, version):
    case, expected = read_text(tmp_path, SPELLINGS[version]), read_text(tmp_path, EXPECTED)
    assert case.shunts[0].steps_mvar == (0, 10, 20)
    assert same_case(replace(case, notes=()), replace(expected, notes=()))


def test_what_version_36_adds(tmp_path):
    text = with_records(
        edited(VERSION_36, "1,0,1,55.5", "1,1,1,55.5"), "SYSTEM SWITCHING DEVICE", "2,3,'@1',1E-4,'SET',0"
    )
    case = read_text(tmp_path, text)
    assert case.branches.x_pu[0] < 1e-5 and (case.branches.rating_mw[-1], case.branches.in_service[-1]) == (80, False)
    assert noted(case, "voltage droop control data") and noted(case, "load type data") and noted(case, "substation")


def test_a_unit_at_a_load_bus_runs_only_if_the_solution_needs_it(tmp_path):
    text = with_records(RAW, "GENERATOR", "3,'1',10,2,5,-5,1.0,0,20,0,0.25,0,0,1,1,100,20,0")
    unsolved = read_text(tmp_path, text)
    assert not unsolved.units.online[2] and noted(unsolved, "not run, as in PSS/E")
    for running in (True, False):
        flow = engine.solve_power_flow(replace(unsolved, units=unsolved.units.changed(online=[True, True, running])))
        lines = text.split("\n")
        for bus in range(4):
            lines[3 + bus] = f"{lines[3 + bus].rsplit(',', 2)[0]},{abs(flow.voltage_pu[bus])},{flow.angle_deg[bus]}"
        assert read_text(tmp_path, "\n".join(lines)).units.online[2] == running


def test_a_link_that_loses_more_than_it_carries_is_named(tmp_path):
    ends = (f"{bus},1,30,5,0,5,230,1,1,1.5,0.5,0.006,0,0,0,'1',0" for bus in (1, 2))
    with pytest.raises(engine.InputError, match=r"link TIE from bus 1 to 2 .* 2 kV"):
        read_text(tmp_path, with_records(RAW, "TWO-TERMINAL DC", "'TIE',1,5,40,2,0,0,0,'I',0,20,1", *ends))


def test_a_slack_with_no_set_point_takes_the_balance(tmp_path):
    read_text(tmp_path, edited(RAW, "'1 ',70.0", "'1 ',0.0"))
    assert engine.load_case(tmp_path / "grid.raw").output_mw == pytest.approx([70.3, 80], abs=0.3)
