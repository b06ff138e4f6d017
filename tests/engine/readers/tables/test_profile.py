from datetime import datetime, time, timedelta

import numpy as np
import openpyxl
import pytest

from emberline import engine
from tests.engine.whole_day.small import SHAPE, valley, with_sun

CASE = with_sun(valley())  # 400 MW of load, and 90 MW of solar
SUN = np.clip(np.sin((np.arange(24) - 6) / 13 * np.pi), 0, 1).round(2)


def table(
    header="hour,load,solar", hour=str, load=lambda x: f"{400 * x:g}", sun=lambda x: f"{90 * x:g}", hours=range(24)
):
    return "\n".join([header, *(f"{hour(each)},{load(SHAPE[each])},{sun(SUN[each])}" for each in hours)])


def read(tmp_path, text, date=None):
    (path := tmp_path / "day.csv").write_text(text)
    return engine.read_profile(path, CASE, date)


def stamp(hour, form="%Y-%m-%d %H:%M"):
    return f"{datetime(2020, 8, 18) + timedelta(hours=hour):{form}}"


@pytest.mark.parametrize(
    "text",
    [
        table(),
        table(hours=range(23, -1, -1)),
        table(hour=lambda each: each + 1),
        table("HE,Demand (MW),PV MW", hour=lambda each: f"HE{each + 1:02}"),
        table(hour=lambda each: f"{each:02}:00"),
        table(hour=lambda each: stamp(each, "%I %p")),
        table("time,load,solar", hour=stamp),
        table("Hour ending,load,solar", hour=lambda each: stamp(each + 1)),
        table("time,load,solar", hour=lambda each: stamp(each + 7, "%Y-%m-%dT%H:%M:%SZ")),
        table("date,hour,load,solar", hour=lambda each: f"8/18/2020,{each}"),
        table(load=str, sun=str),
        table("hour,load %,solar", load=lambda x: f"{100 * x:g}", sun=lambda x: f"{100 * x:g}%"),
        table("hour,load GW,solar kW", load=lambda x: f"{0.4 * x:g}", sun=lambda x: f"{90000 * x:g}"),
        "Tomorrow\n\n" + table().replace(",", ";").replace(".", ","),
    ],
)
def test_every_spelling_gives_the_same_day(tmp_path, text):
    found = read(tmp_path, text)
    np.testing.assert_allclose([found.load, found.solar], [SHAPE, SUN], atol=1e-9)
    assert found.date in ("", "2020-08-18")


@pytest.mark.parametrize("cell", [lambda hour: time(hour), lambda hour: datetime(2020, 8, 18, hour), float])
def test_a_workbook_gives_the_same_day(tmp_path, cell):
    book = openpyxl.Workbook()
    for row in [["Time", "Load"], *([cell(hour), 400 * level] for hour, level in enumerate(SHAPE))]:
        book.active.append(row)
    book.save(tmp_path / "day.xlsx")
    np.testing.assert_allclose(engine.read_profile(tmp_path / "day.xlsx", CASE).load, SHAPE)


@pytest.mark.parametrize(
    ("date", "hours"), [("2021-03-14", [0, 1, *range(3, 24)]), ("2020-11-01", [0, 1, *range(1, 24)])]
)
def test_a_day_on_which_the_clocks_change_needs_its_date(tmp_path, date, hours):
    assert read(tmp_path, table(hours=hours), date).load == pytest.approx([SHAPE[each] for each in hours])
    with pytest.raises(engine.InputError, match="also needs its date"):
        read(tmp_path, table(hours=hours))


def test_a_date_picks_its_day_from_several(tmp_path):
    text = table("time,load,solar", hour=stamp) + table("", hour=lambda each: stamp(each + 24), load=lambda _: 300)
    assert set(read(tmp_path, text, "2020-08-19").load) == {0.75}
    with pytest.raises(engine.InputError, match="Say which date"):
        read(tmp_path, text)
    with pytest.raises(engine.InputError, match="not for 2020-08-20"):
        read(tmp_path, text, "2020-08-20")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table(hours=[*range(12), *range(13, 24)]), "lacks hour 12"),
        (table(hours=[*range(24), 9]), "repeats hour 9"),
        (table(hour=lambda each: f"{each}:30"), "not a whole hour"),
        (table(load=lambda x: "" if x > 1.05 else 400 * x), "needs a value"),
        (table(load=lambda x: 40000 * x), "400 MW of load"),
        (table(sun=lambda x: 200 * x), "from 0 to 90 MW"),
        (table(sun=lambda x: 9 * x), "could be in MW, GW or %"),
        (table("utc,load,solar"), "needs a header row"),
    ],
)
def test_what_is_missing_or_ambiguous_is_named(tmp_path, text, message):
    with pytest.raises(engine.InputError, match=message):
        read(tmp_path, text)
