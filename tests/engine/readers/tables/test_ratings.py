import numpy as np
import pytest

from emberline.engine.bundled import bundled_case
from emberline.engine.errors import InputError
from emberline.engine.readers.tables.ratings import with_ratings
from tests.reference import shared


@pytest.mark.parametrize(
    ("rows", "ratings"),
    [
        ("1002,1001,,7", [7, 7]),
        ("1001,1002,,7\n1001,1002,,8", [7, 8]),
        ("1001,1002,'02',8", [100, 8]),
        ("1001,1002,2.0,8\n1001,1002,,7", [7, 8]),
        ("1001,1002,1,0\n1001,1002,2,99999", [np.inf, np.inf]),
        ("1001,1002,1,7\n1001,1002,1,7", [7, 100]),
    ],
)
def test_parallel_circuits_and_unrated_lines(case, saved, rows, ratings):
    assert with_ratings(case, saved(f"from,to,ckt,rating\n{rows}\n")).branches.rating_mw[:2].tolist() == ratings


def test_two_rows_with_the_same_ends_and_circuit_must_agree(case, saved):
    with pytest.raises(InputError, match="1001-1002-1 on line 2 and line 3"):
        with_ratings(case, saved("from,to,ckt,rating\n1001,1002,1,7\n1002,1001,1,8\n"))


def test_lines_by_key_and_those_of_another_grid(case, saved):
    rated = with_ratings(case, saved("line,rating\n1004–1003-bl,7\n8-9,5\n"))
    assert rated.branches.rating_mw.tolist() == [100, 100, 100, 7, 100]
    assert "skipped: 8-9" in rated.notes[-1]


def test_nrels_workbook_gives_the_bundled_ratings():
    case = bundled_case()
    rated = with_ratings(case, shared("data/wecc240/WECC240_2018_Generation_scheduling.xlsx"))
    assert any("451 of the 451" in each for each in rated.notes)
    assert np.array_equal(rated.branches.rating_mw, case.branches.rating_mw)
