import numpy as np
import pandas as pd
import pytest

from emberline.engine.bundled import bundled_case
from emberline.engine.errors import InputError
from emberline.engine.readers.risk import with_risk
from tests.reference import shared

NAN = np.nan


@pytest.mark.parametrize(
    "days",
    [
        ("2020-06-02", "2020-06-13"),
        ("6/2/2020", "6/13/2020 0:00"),
        ("02/06/2020", "13/06/2020"),
        ("6/2/20", "6/13/20"),
        ("02.06.2020", "2020/6/13"),
        ("2 Jun 2020", "June 13th 2020"),
        ("43984", "20200613"),
    ],
)
def test_long_and_wide_tables_in_any_date_spelling(case, saved, days):
    long = f"date,from,to,wfpi\n{days[1]},1002,1001,60\n{days[0]},1001,1002,50\n{days[0]},1002,1003,0\n"
    wide = f"line,wfpi_{days[0]},wfpi_{days[1]}\n1001-1002,50,60\n1002-1003,254,\n"
    for table in (long, wide):
        risk = with_risk(case, saved(table)).risk
        assert (risk.dates, risk.full_scale) == (("2020-06-02", "2020-06-13"), 247)
        assert np.array_equal(risk.index, [[50, 50, NAN, NAN, NAN], [60, 60, NAN, NAN, NAN]], equal_nan=True)


@pytest.mark.parametrize(
    ("table", "index", "full_scale"),
    [
        ("line,risk\n1002-1003,0\n1003-1004,0.4", [0, 0.4], 1),
        ("line,risk\n1002-1003,3\n1003-1004,8\n1002-1003,2", [3, 8], 8),
        ("line,risk\n1002-1003,3%\n1003-1004,8%", [3, 8], 100),
        ("line,risk,full scale\n1002-1003,3,10\n1003-1004,n/a,", [3, NAN], 10),
    ],
)
def test_an_undated_index_of_ones_own(case, saved, table, index, full_scale):
    risk = with_risk(case, saved(table)).risk
    assert (risk.dates, risk.full_scale) == (("undated",), full_scale)
    assert np.array_equal(risk.index[0, 2:4], index, equal_nan=True)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("line,date,risk\n1002-1003,01/06/2020,1", "line 2: '01/06/2020' could be 2020-01-06 or 2020-06-01"),
        ("line,01/06/2020\n1002-1003,1", "header: '01/06/2020' could be"),
        ("line,date,risk\n1002-1003,13/06/2020,1\n1002-1003,06/14/2020,1", "line 3: .* another order"),
        ("line,date,risk\n1002-1003,2020-06-31,1", "is not a date"),
        ("line,wfpi\n1002-1003,900", "above 255"),
        ("line,risk\n1002-1003,-9999", "below 0"),
        ("line,wfpi\n1002-1003,0", "no fire index for any line"),
        ("line,risk,full scale\n1002-1003,3,1", "below the table's largest"),
    ],
)
def test_doubtful_risk_is_refused(case, saved, table, cause):
    with pytest.raises(InputError, match=cause):
        with_risk(case, saved(table))


def test_the_public_daily_table_matches_pandas():
    path = shared("data/risk/wecc240_wfpi_daily_2020-06.csv")
    case = with_risk(bundled_case(), path)
    table = pd.read_csv(path).query("wfpi_mean > 0")
    value = {(row.date, frozenset((row.from_bus, row.to_bus))): row.wfpi_mean for row in table.itertuples()}
    ends = [frozenset(map(int, key.split("-")[:2])) for key in case.branch_keys]
    expected = [[value.get((day, pair), NAN) for pair in ends] for day in sorted(set(table.date))]
    assert np.array_equal(case.risk.index, expected, equal_nan=True)
