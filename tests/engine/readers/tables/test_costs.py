from dataclasses import replace

import numpy as np
import pytest

from emberline.engine.bundled import bundled_case
from emberline.engine.errors import InputError
from emberline.engine.grid.case import CostCurve
from emberline.engine.grid.lookup import find_unit
from emberline.engine.readers.tables.costs import with_costs
from tests.reference import shared


def test_every_column_lands_in_the_engines_unit(case, saved):
    table = (
        "Bus,ID,Cost ($/MWh),Quadratic cost ($/MW²h),No-load cost ($/h),Start-up cost ($),Pmin,Ramp (MW/h),Fuel\n"
        '1001,2,$31.50,0.02,400,"$12,000",60,120,Natural Gas\n1005,w,0,,,,,,WIND\n'
    )
    read = with_costs(case, saved(table))
    units = read.units
    assert np.array_equal(units.cost_b, [np.nan, 31.5, 0], equal_nan=True)
    assert units.cost_c.tolist() == [0.5, 0.02, 0]
    assert (units.no_load_cost_per_h[1], units.start_cost[1], units.min_output_mw[1]) == (400, 12000, 60)
    assert units.ramp_mw_per_min[1] == pytest.approx(2)
    assert units.fuel.tolist() == ["", "gas", "wind"]
    assert read.is_variable.tolist() == units.is_inverter.tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("table", "priced"),
    [
        ("unit,cost\n1001-2,9", [1]),
        ("unit,cost\n1005W,9", [2]),
        ("unit,cost\nridge,9", [2]),
        ("bus,cost\n1001,9", [0, 1]),
        ("bus,unit,cost\n1001,02,9\n1003,Ridge,9", [1]),
    ],
)
def test_ways_to_name_a_unit(case, saved, table, priced):
    assert np.flatnonzero(with_costs(case, saved(table)).units.cost_b == 9).tolist() == priced


def test_a_cost_replaces_a_curve_and_a_fuel_does_not(case, saved):
    curves = tuple(CostCurve(unit, (0, 200), (0, 4000)) for unit in (0, 1))
    read = with_costs(replace(case, cost_curves=curves), saved("unit,cost,fuel\n1001-1,9,\n1001-2,,coal\n"))
    assert read.cost_curves == curves[1:]


def test_steps_become_a_curve(case, saved):
    read = with_costs(case, saved("unit,cost1,mw1,cost2,mw2,cost3,mw3\n1001-1,10,50,30,150,0,200\n"))
    assert read.cost_curves == (CostCurve(0, (0, 50, 150), (0, 500, 3500)),)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("unit,fuel\n1001-1,solr", "line 2: 'solr' is not one of"),
        ("unit,cost\n1001,9", "'1001' is not a unit such as 1001-1"),
        ("unit,cost_a,cost_b,cost_c\n1001-1,1,2,3", "either order"),
        ("unit,c2\n1001-1,-0.1", "below 0"),
        ("unit,cost\n1001-1,inf", "not a number"),
        ("unit,cost\n1001-1,", "blank"),
        ("unit,cost1,mw1,cost2,mw2\n1001-1,30,50,10,150", "prices may not fall"),
        ("unit,cost1,mw1,cost2,mw2\n1001-1,10,50,30,20", "give total outputs"),
    ],
)
def test_doubtful_costs_are_refused(case, saved, table, cause):
    with pytest.raises(InputError, match=cause):
        with_costs(case, saved(table))


def test_nrels_workbook_reads_as_it_is():
    read = with_costs(bundled_case(), shared("data/wecc240/WECC240_2018_Generation_scheduling.xlsx"))
    unit = find_unit(read, "1032-G")
    curve = next(each for each in read.cost_curves if each.unit == unit)
    assert np.diff(curve.cost_per_h) / np.diff(curve.p_mw) == pytest.approx([54.63658518, 56.80833229, 71.26759594])
    assert (read.units.start_cost[unit], read.units.ramp_mw_per_min[unit]) == (26754, 5)
