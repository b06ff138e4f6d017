"""A CSV or xlsx file as rows of cells, before anything is known of their meaning."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from emberline.engine.errors import InputError
from emberline.engine.limits import MOST_TABLE_CELLS
from emberline.engine.readers.archives import Archive, gunzipped, is_zip
from emberline.engine.readers.text import decode_text, read_bytes

Cell = str | float  # a float is a spreadsheet's own number, which has no spelling to interpret
Row = tuple[int, list[Cell]]  # with its line number

_SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


@dataclass(frozen=True)
class Page:
    """One way to read a file: a sheet of a workbook, or a text split at one separator."""

    name: str
    separator: str  # empty for a workbook
    rows: Callable[[], Iterator[Row]]  # empty rows are left out


def read_pages(path: str | Path) -> list[Page]:
    name = Path(path).name
    data = gunzipped(read_bytes(path), name)
    if is_zip(data):
        return _workbook_pages(data, name)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or password-protected Excel file. Save it as xlsx or CSV.")
    text, separators = decode_text(data, name), _SEPARATORS
    if declared := _SEPARATOR_LINE.match(text):
        text, separators = text[declared.end() - 1 :], declared[1]
    _check_size(max(map(text.count, separators)) + text.count("\n"), name)
    return [Page(name, each, partial(_text_rows, text, each, name)) for each in separators]


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _tidy(text: str) -> str:
    """Full-width digits, no-break spaces and the like become their plain forms."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°").translate(_INVISIBLE))
    return text.strip()


def _check_size(cells: int, name: str) -> None:
    if cells > MOST_TABLE_CELLS:
        raise InputError(f"{name} has more than the limit of {MOST_TABLE_CELLS:,} cells for one table.")


def _text_rows(text: str, separator: str, name: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            row: list[Cell] = [_tidy(each) for each in cells]
            if any(each.count(separator) >= len(cells) - 1 for each in cells if "\n" in each.strip()):
                raise csv.Error  # an open quotation mark has swallowed whole rows
            if any(row) and not str(row[0]).startswith("```"):
                yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{name}, line {line}: a quotation mark is not closed, or a cell is far too long.") from None


def _workbook_pages(data: bytes, name: str) -> list[Page]:
    import openpyxl

    if not Archive(data, name).members("workbook.xml"):
        raise InputError(f"{name} is not a CSV or xlsx table. Unpack it, or save it as one of those.")
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no values
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False).worksheets
                for only in (True, False)
            )
    except Exception:  # openpyxl has no error class of its own for damage
        raise InputError(f"{name} is damaged: it cannot be opened as an xlsx workbook.") from None
    sheets = [pair for pair in zip(values, formulas, strict=True) if pair[0].sheet_state == "visible"]
    titles = [f"{name} (sheet {sheet.title})" if len(sheets) > 1 else name for sheet, _ in sheets]
    return [Page(title, "", partial(_sheet_rows, *pair, title)) for title, pair in zip(titles, sheets, strict=True)]


def _sheet_rows(values: Any, formulas: Any, name: str) -> Iterator[Row]:
    values.reset_dimensions()  # some programs declare a wrong size, which would cut the table short
    formulas.reset_dimensions()
    cells = 0
    try:
        for line, pair in enumerate(zip(values.iter_rows(), formulas.values, strict=True), start=1):
            cells += len(pair[0]) + 1
            _check_size(cells, name)
            row = [_sheet_cell(*each) for each in zip(*pair, strict=True)]
            if any(each != "" for each in row):
                yield line, row
    except InputError:
        raise
    except Exception:
        raise InputError(f"{name} is damaged: its cells cannot be read.") from None


def _sheet_cell(cell: Any, formula: Any) -> Cell:
    """A formula that was never calculated stays as its text, so that it is refused and not taken for a blank."""
    value = formula if cell.value is None and cell.data_type == "n" else cell.value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else _tidy(str(value))
