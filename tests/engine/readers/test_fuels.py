from emberline.engine.grid.case import FUELS
from emberline.engine.readers.fuels import fuel_named, fuel_of


def test_each_fuel_names_itself():
    assert tuple(fuel_named(each.upper()) for each in FUELS) == FUELS


def test_a_whole_label_counts_before_its_words_and_a_table_takes_nothing_less():
    assert (fuel_of("", "Pumped hydro"), fuel_of("314_PV_2"), fuel_of("unit 7")) == ("storage", "solar", "")
    assert (fuel_named("Natural Gas"), fuel_named("not solar")) == ("gas", "")
