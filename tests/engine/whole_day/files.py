"""The valley as a user's files."""

from tests.engine.whole_day.small import SHAPE

GRID = """function mpc = valley
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
2 2 400 0 0 0 1 1 -4 230 1 1.1 0.9;
3 2 0 0 0 0 1 1 -2 230 1 1.1 0.9;
];
mpc.gen = [
1 290 0 300 -300 1 100 1 320 60;
2 70 0 300 -300 1 100 1 300 25;
3 40 0 300 -300 1 100 1 90 0;
];
mpc.branch = [
1 2 0 0.05 0 200 0 0 0 0 1 -360 360;
1 2 0 0.05 0 200 0 0 0 0 1 -360 360;
1 3 0 0.06 0 130 0 0 0 0 1 -360 360;
3 2 0 0.06 0 260 0 0 0 0 1 -360 360;
];
"""
COSTS = "bus,id,fuel,cost,ramp rate\n1,1,coal,18,0.9\n2,1,gas,38,3\n3,1,hydro,0,10\n"
PROFILE = "hour,load MW\n" + "".join(f"{hour},{400 * level:g}\n" for hour, level in enumerate(SHAPE))
TEXTS = {"valley.m": GRID, "costs.csv": COSTS, "profile.csv": PROFILE}
FLAGS = "--case valley.m --costs costs.csv --lines 1-2-1,1-2-2"


def write_all(folder):
    for name, text in TEXTS.items():
        (folder / name).write_text(text, encoding="utf-8")
