"""A fire index for each line from a table: with a date column, with one column a day, or undated."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from emberline.engine.arrays import Floats
from emberline.engine.bundled import WFPI_FULL_SCALE
from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case, LineRisk
from emberline.engine.limits import MOST_TABLE_CELLS
from emberline.engine.readers.tables.equipment import BRANCH_COLUMNS, BRANCH_HEADINGS, match_branches, names_branches
from emberline.engine.readers.tables.header import TableKind, read_table
from emberline.engine.readers.tables.sheet import Column, Sheet, iso_dates
from emberline.engine.readers.tables.spelling import date_readings

UNDATED = "undated"
_WFPI = Column("wfpimean meanwfpi wfpi wfpiindex wfpimax maxwfpi", low=0, high=255)
_RISK = Column("risk firerisk wildfirerisk riskindex fireindex powerrisk riskscore", {"percent": 1.0}, low=0)
_DATE = Column("date day dateofforecast forecastdate datetime timestamp time")
_FULL_SCALE = Column("fullscale", low=1e-9)
_PREFIX = re.compile(r"^[a-z_ ]*(wfpi|risk)[a-z]*[-_ ]*(?:(?:mean|max)[-_ ]*)?", re.IGNORECASE)
_LINE_RISK = TableKind(
    f"{BRANCH_HEADINGS} and 'risk' or 'wfpi' (or one column for each date)",
    (*BRANCH_COLUMNS, _WFPI, _RISK, _DATE, _FULL_SCALE),
    lambda columns, headings: (
        names_branches(columns) and (_WFPI in columns or _RISK in columns or bool(_days(headings)))
    ),
)


def wfpi_index(values: Floats) -> Floats:
    """NaN for what is not an index: land classes above 247, and 0, which also marks land that is not rated."""
    return np.where((values > 0) & (values <= WFPI_FULL_SCALE), values, np.nan)


def read_risk_table(case: Case, path: str | Path) -> tuple[LineRisk, list[str]]:
    """The risk, and notes on how it was read. Of several values for one line and day, the highest counts."""
    sheet = read_table(path, _LINE_RISK)
    if days := _days(sheet.headings):
        is_wfpi = all("wfpi" in sheet.headings[position].lower() for position in days)
        columns = {replace(_WFPI if is_wfpi else _RISK): (position, "") for position in days}
        kept = {column: place for column, place in sheet.found.items() if column not in (_WFPI, _RISK, _DATE)}
        sheet = replace(sheet, found=kept | columns)
        values = np.column_stack([sheet.numbers(each) for each in columns])
        dates = np.array([iso_dates(list(days.values()), [f"{sheet.name}, header"] * len(days))])
    else:
        is_wfpi = _WFPI in sheet
        sheet = replace(sheet, found={key: at for key, at in sheet.found.items() if not (is_wfpi and key is _RISK)})
        values = sheet.numbers(_WFPI if is_wfpi else _RISK)[:, None]
        dates = np.array(sheet.dates(_DATE) if _DATE in sheet else [UNDATED])[:, None]
    matches = match_branches(case, sheet)
    labels, day = np.unique(dates, return_inverse=True)
    if labels.size * len(case.branches) > MOST_TABLE_CELLS:
        raise InputError(f"{sheet.name} has too many days: the limit is {MOST_TABLE_CELLS:,} for days times branches.")
    rows, branches = np.array([(row, branch) for row, items in enumerate(matches.items) for branch in items]).T
    cells = np.broadcast_to(day.reshape(dates.shape), values.shape)[rows], branches[:, None]
    values = wfpi_index(values[rows]) if is_wfpi else values[rows]
    index = np.full((labels.size, len(case.branches)), np.nan)
    np.fmax.at(index, cells, values)
    if is_wfpi:
        full_scale, scale_note = WFPI_FULL_SCALE, "the index is the WFPI, whose 0 and land classes are no data"
    else:
        full_scale, scale_note = _full_scale(sheet, np.nanmax(values, initial=0.0))
    notes = [f"{sheet.name}: {scale_note}."]
    if (values < index[cells]).any():
        notes.append(f"{sheet.name}: where a line has several values for one day, the highest counts.")
    return LineRisk(tuple(labels.tolist()), index, full_scale, sheet.name), [*notes, *matches.notes()]


def _days(headings: Sequence[str]) -> dict[int, str]:
    """The headings that are dates, such as `2020-06-01` or `wfpi_20200601`, by position."""
    texts = {position: _PREFIX.sub("", each) for position, each in enumerate(headings)}
    return {position: text for position, text in texts.items() if date_readings(text)}


def _full_scale(sheet: Sheet, largest: float) -> tuple[float, str]:
    stated = sheet.numbers(_FULL_SCALE)
    if np.isfinite(stated).any():
        top = float(np.nanmax(stated))
        sheet.refuse(_FULL_SCALE, stated < top, f"differs from the {top:g} of other rows")
        sheet.refuse(_FULL_SCALE, stated < largest, f"is below the table's largest risk, {largest:g}")
        return top, f"the index runs from 0 to {top:g}"
    in_percent = any(unit == "percent" for _, unit in sheet.found.values()) or any(
        str(row[position]).endswith("%") for row in sheet.rows for position, _ in sheet.found.values()
    )
    top = max(float(largest), 100.0 if in_percent else 1.0)
    return top, f"the index is taken to run from 0 to {top:g}; a column 'full scale' sets another top"
