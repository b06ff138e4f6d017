"""Results go to standard output, and progress and warnings to standard error."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from emberline import engine
from emberline.dashboard.records.plans import json_text


def show_progress(share: float, step: str) -> None:
    print(f"[{share:4.0%}] {_printable(step)}", file=sys.stderr)


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {_printable(note)}", file=sys.stderr)


def print_json(record: object) -> None:
    print(json_text(record))


def print_fields(fields: Mapping[str, object]) -> None:
    width = max(map(len, fields))
    for label, value in fields.items():
        print(f"{label:<{width}}  {_text(value)}")


def print_table(rows: Sequence[Mapping[str, object]], title: str = "") -> None:
    """Keys are the headings. Numbers are aligned right. No rows print nothing."""
    if not rows:
        return
    columns = []
    for key in dict.fromkeys(key for row in rows for key in row):
        cells = [key, *(_text(row.get(key)) for row in rows)]
        align = str.rjust if any(isinstance(row.get(key), int | float) for row in rows) else str.ljust
        width = max(map(len, cells))
        columns.append([align(cell, width) for cell in cells])
    if title:
        print(f"\n{title}")
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())


def write_file(path: Path, text: str) -> None:
    try:
        engine.write_atomically(path, text.encode())
    except (OSError, ValueError) as error:
        raise engine.InputError(
            f"Cannot write {path}: {getattr(error, 'strerror', 'it is not a file name')}."
        ) from None


def _text(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.1f}" if abs(value) >= 10 else f"{value:.3f}"
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value)) or "none"
    return _printable(str(value))


def _printable(text: str) -> str:
    """A name from a file must not carry control codes to the terminal."""
    return "".join(each if each.isprintable() else " " for each in text)
