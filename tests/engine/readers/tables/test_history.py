import pandas as pd
import pytest

from emberline.engine.errors import InputError
from emberline.engine.readers.tables.history import with_forecast_history
from tests.reference import shared


def test_each_plant_is_judged_against_its_own_peak(case, saved):
    rows = "Big,solar,1000,900\nBig,solar,99,0\nSmall,PV,10,12\nSmall,PV,10,\nMill,wind,8,4\nDam,hydro,5,5\n" * 60
    read = with_forecast_history(case, saved(f"plant,fuel,forecast,actual\n{rows}"))
    assert sorted(read.forecast_history.solar) == pytest.approx([-0.1] * 60 + [0.2] * 60)
    assert read.forecast_history.wind.tolist() == [-0.5] * 60
    assert "neither solar nor wind: DAM" in read.notes[-1]


def test_columns_side_by_side_with_their_own_units(case, saved):
    table = "Wind Day-Ahead (MW),Wind actual (kW)\n" + "10,11000\n" * 60
    read = with_forecast_history(case, saved(table))
    assert read.forecast_history.wind == pytest.approx([0.1] * 60)
    assert not read.forecast_history.solar.size
    assert "bundled statistics stand in" in read.notes[-1]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("forecast,actual\n" + "10,9\n" * 60, "Add a column 'fuel'"),
        ("fuel,forecast,actual\nwind,10,9\n", "at least 50"),
        ("fuel,forecast,actual\n" + "wind,10,9000\n" * 60, "same unit"),
        ("fuel,forecast,actual\nwind,10,-999\n" + "wind,10,9\n" * 60, "line 2: '-999' is not an output"),
    ],
)
def test_unusable_history_is_refused(case, saved, table, cause):
    with pytest.raises(InputError, match=cause):
        with_forecast_history(case, saved(table))


def test_rts_wind_matches_pandas(case):
    path = shared("data/series/rts_wind_da_rt_hourly.csv")
    table = pd.read_csv(path)
    forecast, actual = table.filter(like="_da").to_numpy().T, table.filter(like="_rt").to_numpy().T
    usable = forecast > 0.1 * forecast.max(axis=1, keepdims=True)
    expected = (actual - forecast)[usable] / forecast[usable]
    assert with_forecast_history(case, path).forecast_history.wind == pytest.approx(expected)
