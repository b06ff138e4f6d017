"""One made-up four-bus grid, typed in each file format with that format's own bases and habits."""

from importlib.util import find_spec
from pathlib import Path

from emberline.engine.readers.case import read_grid
from emberline.engine.storage.codec import fingerprint

RAW = """0, 100.0, 33, 0, 1, 60.0 / made up
Four buses
with a phase shifter
1,'NORTH       ',230.0,3,1,1,1,1.02,0.0
2,'EAST        ',230.0,1,1,1,1,1.0,0.0
3,'SOUTH       ',230.0,1,1,1,1,1.0,0.0
4,'PLANT       ',20.0,2,1,1,1,1.01,0.0
0 / END OF BUS DATA, BEGIN LOAD DATA
2,'1 ',1,1,1,90.0,20.0,0.0,0.0,0.0,0.0,1,1
3,'1 ',1,1,1,60.0,10.0,0.0,0.0,0.0,0.0,1,1
0 / END OF LOAD DATA, BEGIN FIXED SHUNT DATA
2,'1 ',1,0.0,15.0
0 / END OF FIXED SHUNT DATA, BEGIN GENERATOR DATA
1,'1 ',70.0,0.0,80.0,-80.0,1.02,0,200.0,0.0,0.25,0.0,0.0,1.0,1,100.0,180.0,10.0
4,'1 ',80.0,0.0,60.0,-60.0,1.01,0,150.0,0.0,0.25,0.0,0.0,1.0,1,100.0,120.0,0.0
0 / END OF GENERATOR DATA, BEGIN BRANCH DATA
1,2,'1 ',0.01,0.1,0.04,150.0,0.0,0.0,0.0,0.0,0.0,0.0,1
2,3,'1 ',0.005,0.05,0.02,0.0,0.0,0.0,0.0,0.0,0.0,0.0,1
0 / END OF BRANCH DATA, BEGIN TRANSFORMER DATA
1,3,0,'1 ',1,1,1,0.0,0.0,2,'SHIFTER',1
0.0,0.08,100.0
1.0,0.0,-3.0,120.0,0.0,0.0
1.0,0.0
3,4,0,'1 ',1,2,1,0.0,0.0,2,'STEP-UP',1
0.004,0.12,200.0
1.025,0.0,0.0,200.0,0.0,0.0
1.0,0.0
0 / END OF TRANSFORMER DATA, BEGIN AREA DATA
0 / END OF AREA DATA, BEGIN TWO-TERMINAL DC DATA
0 / END OF TWO-TERMINAL DC DATA, BEGIN VSC DC LINE DATA
0 / END OF VSC DC LINE DATA, BEGIN IMPEDANCE CORRECTION DATA
0 / END OF IMPEDANCE CORRECTION DATA, BEGIN MULTI-TERMINAL DC DATA
0 / END OF MULTI-TERMINAL DC DATA, BEGIN MULTI-SECTION LINE DATA
0 / END OF MULTI-SECTION LINE DATA, BEGIN ZONE DATA
0 / END OF ZONE DATA, BEGIN INTER-AREA TRANSFER DATA
0 / END OF INTER-AREA TRANSFER DATA, BEGIN OWNER DATA
0 / END OF OWNER DATA, BEGIN FACTS DEVICE DATA
0 / END OF FACTS DEVICE DATA, BEGIN SWITCHED SHUNT DATA
0 / END OF SWITCHED SHUNT DATA
Q
"""

DYR = """1 'GENCLS' 1 5.0 1.0 /
4 'GENROU' 1 6.0 0.05 1.0 0.05 3.0 0.0 1.8 1.7
  0.3 0.55 0.25 0.1 0.0 0.0 / the plant
4 'SEXS' 1 0.1 10.0 100.0 0.1 0.0 5.0 /
"""

MATPOWER = """function mpc = four
mpc.version = '2';
mpc.baseMVA = 50;
mpc.bus = [
1 3 0 0 0 0 1 1.02 0 230 1 1.1 0.9;
2 1 90 20 0 15 1 1 0 230 1 1.1 0.9;
3 1 60 10 0 0 1 1 0 230 1 1.1 0.9;
4 2 0 0 0 0 1 1.01 0 20 1 1.1 0.9;
];
mpc.gen = [
1 70 0 80 -80 1.02 200 1 180 10;
4 80 0 60 -60 1.01 150 1 120 0;
];
mpc.branch = [
1 2 0.005 0.05 0.08 150 0 0 0 0 1 -360 360;
2 3 0.0025 0.025 0.04 0 0 0 0 0 1 -360 360;
1 3 0 0.04 0 120 0 0 1 -3 1 -360 360;
3 4 0.001 0.03 0 200 0 0 1.025 0 1 -360 360;
];
mpc.bus_name = {'NORTH'; 'EAST'; 'SOUTH'; 'PLANT'};
"""

EPC = """title
Four buses
!
solution parameters
sbase 100.0
!
bus data [4] ty vsched volt angle ar zone vmax vmin
1 "NORTH" 230.0 : 0 1.02 1.02 0.0 1 1 1.1 0.9
2 "EAST" 230.0 : 1 1.0 1.0 0.0 1 1 1.1 0.9
3 "SOUTH" 230.0 : 1 1.0 1.0 0.0 1 1 1.1 0.9
4 "PLANT" 20.0 : 2 1.01 1.01 0.0 1 1 1.1 0.9
branch data [2] ck se long_id st resist react charge rate1 rate2 rate3
1 "NORTH" 230.0 2 "EAST" 230.0 "1 " 1 " " : 1 0.01 0.1 0.04 150.0 0.0 0.0
2 "EAST" 230.0 3 "SOUTH" 230.0 "1 " 1 " " : 1 0.005 0.05 0.02 0.0 0.0 0.0
transformer data [2] ck long_id st ty no reg_name zt int tert ar zone tbase ps_r ps_x pt_r pt_x ts_r ts_x
1 "NORTH" 230.0 3 "SOUTH" 230.0 "1 " " " : 1 1 -1 " " 0.0 0 -1 " " 0.0 -1 " " 0.0 1 1 100.0 0.0 0.08 0 0 0 0 /
230.0 230.0 0.0 -3.0 0.0 0.0 120.0 0.0 0.0 0.0 1.0 1.5 0.5 1.5 0.5 0.00625 1.0 1.0 1.0 1.0
3 "SOUTH" 230.0 4 "PLANT" 20.0 "1 " " " : 1 1 0 " " 0.0 0 0 " " 0.0 0 " " 0.0 1 1 200.0 0.004 0.12 0 0 0 0 /
230.0 20.0 0.0 0.0 0.0 0.0 200.0 0.0 0.0 0.0 0.5 1.5 0.5 1.5 0.5 0.00625 1.0 1.025 1.0 1.0
generator data [2] id long_id st no reg_name prf qrf ar zone pgen pmax pmin qgen qmax qmin mbase
1 "NORTH" 230.0 "1 " " " : 1 1 "NORTH" 230.0 1.0 1.0 1 1 70.0 180.0 10.0 0.0 80.0 -80.0 200.0
4 "PLANT" 20.0 "1 " " " : 1 4 "PLANT" 20.0 1.0 1.0 1 1 80.0 120.0 0.0 0.0 60.0 -60.0 150.0
load data [2] id long_id st mw mvar mw_i mvar_i mw_z mvar_z ar zone
2 "EAST" 230.0 "1 " " " : 1 90.0 20.0 0.0 0.0 0.0 0.0 1 1
3 "SOUTH" 230.0 "1 " " " : 1 60.0 10.0 0.0 0.0 0.0 0.0 1 1
shunt data [1] id ck se long_id st ar zone pu_mw pu_mvar
2 "EAST" 230.0 "b " 0 " " 0.0 " " 0 " " : 1 1 1 0.0 0.15
end
"""

AUX = """// Four buses
Sim_Solution_Options_Value (VariableName, ValueField)
{
"MVABase" "50"
}
Bus (Number, Name, NomkV, Slack, Vpu, Vangle, SubNumber)
{
1 "NORTH" 230 "YES" 1.02 0 1
2 "EAST" 230 "NO" 1 0 1
3 "SOUTH" 230 "NO" 1 0 2
4 "PLANT" 20 "NO" 1.01 0 2
}
Substation (Number, Name, Latitude, Longitude)
{
1 "Upper" 36.5 -119.5
2 "Lower" 35.5 -119.0
}
Gen (BusNum, ID, Status, VoltSet, MWSetPoint, MWMax, MWMin, MvarMax, MvarMin, MVABase, FuelType)
{
1 "1" "Closed" 1.02 70 180 10 80 -80 200 "NG (Natural Gas)"
4 "1" "Closed" 1.01 80 120 0 60 -60 150 "WAT (Water)"
}
Load (BusNum, ID, Status, SMW, SMvar, IMW, IMvar, ZMW, ZMvar)
{
2 "1" "Closed" 90 20 0 0 0 0
3 "1" "Closed" 60 10 0 0 0 0
}
Shunt (BusNum, ID, Status, MWNom, MvarNom)
{
2 "1" "Closed" 0 15
}
Branch (BusNumFrom, BusNumTo, Circuit, BranchDeviceType, Status, R, X, B, LimitMVAA)
{
1 2 "1" "Line" "Closed" 0.005 0.05 0.08 150
2 3 "1" "Line" "Closed" 0.0025 0.025 0.04 0
}
Branch (BusNumFrom, BusNumTo, Circuit, BranchDeviceType, Status, XFMVABase, XFNomkVbaseFrom, XFNomkVbaseTo,
    Rxfbase, Xxfbase, TapFixedFrom, TapFixedTo, Tapxfbase, Phase, LimitMVAA)
{
1 3 "1" "Transformer" "Closed" 100 230 230 0 0.08 1 1 1 -3 120
3 4 "1" "Transformer" "Closed" 200 235.75 20 0.004 0.12 1 1 1 0 200
}
"""


def read_text(folder, text, suffix=".raw", dynamics=None, encoding="utf-8"):
    path, dyr = folder / f"grid{suffix}", folder / "grid.dyr"
    path.write_bytes(text.encode(encoding))
    dyr.write_bytes((dynamics or "").encode(encoding))
    return read_grid(path, dyr if dynamics else None)


def edited(text, *pairs):
    """The text with each old piece, which must be in it, replaced by the new one after it."""
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text, old
        text = text.replace(old, new, 1)
    return text


def with_records(text, section, *lines):
    """A RAW file with lines added at the end of one section."""
    return edited(text, f"0 / END OF {section} DATA", "\n".join([*lines, f"0 / END OF {section} DATA"]))


def same_case(one, other):
    return fingerprint(one) == fingerprint(other)


def noted(case, words):
    return any(words in note for note in case.notes)


def packaged(package, relative):
    """A public case inside an installed package, which is not imported."""
    return Path(find_spec(package).origin).parent / relative
