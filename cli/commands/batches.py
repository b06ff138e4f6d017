"""What `study` and `screen` share: where the work runs, its progress, and its rows."""

import argparse
from collections.abc import Generator, Sequence
from typing import TypeVar

from emberline.commands import output
from emberline.engine.records import studies
from emberline.engine.records.plans import Record
from emberline.engine.records.spreadsheet import csv_text

T = TypeVar("T")


def add_scheduler(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler instead of the local cores")


def gather(results: Generator[T, None, None], expected: int, noun: str) -> tuple[T, ...]:
    return studies.gather(results, expected, noun, output.show_progress)


def report(arguments: argparse.Namespace, rows: Sequence[Record], **more: object) -> bool:
    """Write what `--csv` and `--json` ask for. True if a table is still to be printed."""
    if arguments.csv:
        output.write_file(arguments.csv, csv_text(rows))
    if arguments.json:
        output.print_json({"rows": rows, **more})
    return not arguments.json


def print_columns(rows: Sequence[Record], keys: str, title: str = "") -> None:
    output.print_table([{key: row[key] for key in keys.split()} for row in rows], title)
