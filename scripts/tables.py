"""The project's own table format, which the scripts write and `engine/bundled` reads."""

import csv
import gzip
import io
from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from emberline.engine.bundled import BUS_COLUMNS
from emberline.engine.grid.case import Case
from emberline.engine.grid.table import Table

ROOT = Path(__file__).parents[1]


def write_tables(tables: Mapping[str, str]) -> None:
    """From each path in the project to its text."""
    for path, text in tables.items():
        (ROOT / path).write_bytes(gzip.compress(text.encode(), mtime=0) if path.endswith(".gz") else text.encode())


def table_columns(case: Case, table: Table) -> dict[str, Any]:
    """The columns that differ from their defaults, with buses by number."""
    defaults = {each.name: each.metadata["fill"] for each in fields(table)}
    return {
        name: case.buses.number[values] if name in BUS_COLUMNS else values
        for name, values in table.columns().items()
        if any(value != defaults[name] for value in values.tolist())
    }


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, tuple):
        return " ".join(map(_cell, value))
    return "" if np.isnan(value) else f"{value + 0:.10g}"


def csv_table(columns: Mapping[str, Iterable[Any]]) -> str:
    text = io.StringIO()
    rows = zip(*(map(_cell, values) for values in columns.values()), strict=True)
    csv.writer(text, lineterminator="\n").writerows([list(columns), *rows])
    return text.getvalue()
