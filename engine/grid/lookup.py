"""From the names that people type to row indices."""

import difflib
import re

import numpy as np

from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case

_DASH = re.compile(r"\s*[-‐-―−]\s*")


def find_bus(case: Case, number: int | str) -> int:
    text = str(number).strip()
    if not (text.isascii() and text.isdigit() and len(text) < 18):
        raise InputError(f"'{text}' is not a bus number.")
    matches = np.flatnonzero(case.buses.number == int(text))
    if not matches.size:
        raise InputError(f"{case.name} has no bus {text}.")
    return int(matches[0])


def find_branch(case: Case, key: str) -> int:
    """The branch `FROM-TO-CIRCUIT`, in either direction. The circuit may be left out where there is only one."""
    parts = _DASH.split(key.strip(), maxsplit=2)
    if len(parts) < 2:
        raise InputError(f"'{key}' is not a line. Write FROM-TO or FROM-TO-CIRCUIT, such as {case.branch_keys[0]}.")
    try:
        one, other = find_bus(case, parts[0]), find_bus(case, parts[1])
    except InputError as error:
        raise InputError(f"Unknown line {key}: {error}") from None
    start, end = case.branches.from_bus, case.branches.to_bus
    between = np.flatnonzero(((start == one) & (end == other)) | ((start == other) & (end == one)))
    if not between.size:
        raise InputError(f"Unknown line {key}: no branch joins buses {parts[0]} and {parts[1]}.")
    matches = [each for each in between if len(parts) == 2 or case.branches.circuit[each].upper() == parts[2].upper()]
    if len(matches) == 1:
        return int(matches[0])
    circuits = ", ".join(case.branch_keys[each] for each in between)
    if matches:
        raise InputError(f"Line {key} has several circuits. Name one of {circuits}.")
    raise InputError(f"Unknown line {key}: the circuits between these buses are {circuits}.")


def find_unit(case: Case, key: str) -> int:
    """The unit `BUS-ID`. The id may be left out where the bus has only one."""
    wanted = _DASH.sub("-", key.strip(), count=1).upper()
    keys = [each.upper() for each in case.unit_keys]
    if wanted in keys:
        return keys.index(wanted)
    at_bus = [unit for unit, each in enumerate(keys) if each.split("-")[0] == wanted]
    if len(at_bus) == 1:
        return at_bus[0]
    close = [case.unit_keys[unit] for unit in at_bus] or difflib.get_close_matches(wanted, case.unit_keys)
    hint = f"Did you mean {' or '.join(close)}?" if close else f"Write BUS-ID, such as {case.unit_keys[0]}."
    raise InputError(f"Unknown unit {key}. {hint}")
