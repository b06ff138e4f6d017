"""The common table reader, through the simplest table that uses it."""

import gzip

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emberline.engine.errors import InputError
from emberline.engine.readers.tables import pages
from emberline.engine.readers.tables.ratings import with_ratings
from emberline.engine.readers.tables.spelling import number_readings

CLEAN = "from_bus,to_bus,rating\n1002,1003,1250.5\n1003,1004,800\n"
SAVED_AS = {
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "gzip": gzip.compress(CLEAN.encode()),
    "title, gaps and total": "Ratings, summer\n\n" + CLEAN.replace("5\n", "5\n,,\n \n# checked\n") + "Total,,2050.5\n",
    "headings in words": " Rating (MVA) , To Bus ,FROM BUS,Owner,\n1250.5,1002,1003,x,\n800,1004,1003,y,\n",
    "thousands commas": 'from,to,rating\n"1,002","1,003","1,250.5"\n"1,003","1,004",800\n',
    "thousands points": "from;to;rating\n1.002;1.003;1.250,5\n1.003;1.004;800\n",
    "thousands spaces": "from;to;rating\n1002;1003;1\u00a0250,5\n1003.0;1004.0;８００\n",
    "units in cells": "from,to,rating\n1002,1003,1250.5 MW\n1003,1004,0.8 GW\n",
    "units in a row": "from,to,rating\n-,-,kW\n1002,1003,1250500\n1003,1004,8E5\n",
    "units in the heading": "from,to,rating_kw\n1002,1003,1250500\n1003,1004,800000\n",
    "joined files": "from,to,rating\n1002,1003,1250.5\nfrom,to,rating\n1003,1004,800\n",
}
REFUSED = {
    "from;to;rating\n1002;1003;1.250\n": r"line 2: '1.250' could have a decimal mark or a thousands mark",
    'from,to,rating\n1002,1003,"1,250"\n': r"line 2: '1,250' could have",
    "from;to;rating\n1002;1003;12.5\n1003;1004;7,5\n": r"line 3: '7,5' has another decimal mark",
    "from,to,rating\n1002,1003,1250,5\n": r"line 2 has 4",
    "from,to,ckt,rating\n1002,1003,1,5\n1003,1004,800": r"line 3 has 3",
    "from,to,rating\n\n1002,1003,#REF!\n": r"line 3: '#REF!' is not a number",
    "from,to,rating\n#N/A,1003,5\n": r"line 2: '#N/A' is not a whole number",
    "from,to,rating\n1002,1003,900 A\n": r"'900 A' is not a number in a unit",
    "from,to,rating\n1002,1003,-5\n": r"'-5' is below 0",
    "from,to,rating\n1002.5,1003,5\n": r"'1002.5' is not a whole number",
    "from,to,Rating (A)\n1002,1003,900\n": r"needs a header row .* in MW or MVA.*Rating \(A\)",
    "from,to,rating,Rating\n1002,1003,5,6\n": r"more than one column 'rating'",
    'from,to,rating,note\n1002,1003,5,"6 inch\n1003,1004,5,x\n': r"line 2: a quotation mark is not closed",
    "from,to,rating\n": r"no rows",
    "from,to,rating\n1,2,5\n": r"None of the branches .* another grid",
    b"\xd0\xcf\x11\xe0\xa1\xb1": r"Save it as xlsx",
    b"PK\x03\x04 cut off": r"damaged",
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(case, saved, form):
    assert with_ratings(case, saved(SAVED_AS[form])).branches.rating_mw.tolist() == [100, 100, 1250.5, 800, 100]


@pytest.mark.parametrize("content", REFUSED)
def test_a_doubtful_table_is_refused_with_the_cause(case, saved, content):
    with pytest.raises(InputError, match=REFUSED[content]):
        with_ratings(case, saved(content))


def test_a_column_that_is_passed_over_is_named(case, saved):
    assert "not used: circiut" in with_ratings(case, saved("from,to,circiut,rating\n1001,1002,1,5\n")).notes[-1]


def test_too_many_cells_are_refused(case, saved, monkeypatch):
    monkeypatch.setattr(pages, "MOST_TABLE_CELLS", 8)
    with pytest.raises(InputError, match="limit of 8 cells"):
        with_ratings(case, saved(CLEAN))


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_the_table_is_found_on_any_sheet_of_a_workbook(case, tmp_path):
    rows = [["Ratings"], [], [None, "From", "To", "Rating"], [None, 1002, "1003", 1.25], [None, 1003, 1004]]
    assert with_ratings(case, workbook(tmp_path / "a.xlsx", rows)).branches.rating_mw[2:4].tolist() == [1.25, 100]
    with pytest.raises(InputError, match="More than one sheet"):
        with_ratings(case, workbook(tmp_path / "a.xlsx", rows, rows))


def test_a_formula_with_no_saved_value_is_not_a_blank(case, tmp_path):
    rows = [["from", "to", "rating"], [1002, 1003, 5], [1003, 1004, "=1+1"]]
    with pytest.raises(InputError, match=r"row 3: '=1\+1' is not a number"):
        with_ratings(case, workbook(tmp_path / "a.xlsx", rows))


@given(st.integers(-(10**11), 10**11), st.sampled_from([(",", "."), (".", ","), (" ", ","), ("'", "."), ("", ",")]))
def test_a_number_survives_each_countrys_spelling(cents, marks):
    text = f"{cents / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})
    assert number_readings(text) == ({marks[1]: cents / 100}, "")
