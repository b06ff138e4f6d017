"""Every awkward kind of equipment in one grid, from its files to a plan."""

import numpy as np
import pytest

from emberline import engine
from tests import dense_dc
from tests.grid_files import DYR, RAW, with_records

ADDED = {
    "BUS": ["5,'MID',115.0", "6,'LOW',13.8", "7,'MID',115.0"],
    "LOAD": ["7,'1 ',1,1,1,10.0,2.0"],
    "BRANCH": ["5,7,'T',0.0,0.0", "1,2,'1 ',0.0,0.2", "2,3,'C',0.0,-0.3"],
    "TRANSFORMER": ["2,5,6,'T',1,1,1,0,0,2,'',1", "0,0.1,100,0,0.16,100,0,0.12,100", *["1.0,0,0,0"] * 3],
    "TWO-TERMINAL DC": ["'LCC',1,0.0,50.0,500.0", "1,2,20,5", "2,2,20,5"],
}
COSTS = "bus,cost1,MW1,cost2,MW2\n1,20,100,25,180\n4,30,90,50,120\n"


def test_a_shifter_three_windings_hvdc_a_tie_stepped_costs_and_no_ratings_reach_a_plan(tmp_path):
    text = RAW.replace("70.0,0.0,80.0", "80.0,0.0,80.0")
    for section, lines in ADDED.items():
        text = with_records(text, section, *lines)
    for name, content in {"grid.raw": text, "grid.dyr": DYR, "costs.csv": COSTS}.items():
        (tmp_path / name).write_text(content)
    case = engine.load_case(tmp_path / "grid.raw", tmp_path / "grid.dyr", costs=tmp_path / "costs.csv")
    assert (len(case.buses), len(case.cost_curves)) == (8, 2)

    # The fire leaves bus 1 with only the HVDC link, so its unit must come down to the link's 50 MW.
    fire = engine.fire_on_lines(case, ["1-2-1", "1-2-2", "1-3"], engine.FireTiming(faults=0))
    planner = engine.Planner(engine.assess(case, fire, engine.Settings(horizon_s=10)))
    plan, surplus_mw = planner.solve(1.0), case.output_mw[0] - 50
    assert plan.redispatch_mw == pytest.approx([-surplus_mw, surplus_mw], abs=0.01)
    change_mw = dense_dc.flow_matrix(case) @ dense_dc.at_buses(case, case.units.bus) @ plan.redispatch_mw
    before = engine.Planner(engine.assess(case, engine.named_fire(case, "none"), engine.Settings(horizon_s=5))).solve()
    np.testing.assert_allclose(plan.flow_mw - before.flow_mw, change_mw, atol=0.01)
    assert planner.replay(plan).stable
