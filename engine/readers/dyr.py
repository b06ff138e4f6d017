"""PSS/E dynamic data: records of `BUS 'MODEL' ID constants... /`, each over any number of lines."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from emberline.engine.dynamics.catalogue import MODELS, complete_dynamics
from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case, DynamicRecord
from emberline.engine.readers.formats.free_format import is_number, is_quoted, split_fields, unquoted
from emberline.engine.readers.formats.network import cut_off
from emberline.engine.readers.notes import counted, note_on

_USER_MODEL = "USRMDL"  # its own name follows the unit's id


def with_dynamics(case: Case, text: str, name: str) -> Case:
    """The case with the file's models on its units, and with stand-ins where they are unknown or missing."""
    units = {key.upper(): row for row, key in enumerate(case.unit_keys)}
    records, strays, problems = [], [], []
    for line, fields in _records(text, name):
        if len(fields) < 3 or not unquoted(fields[1])[:1].isalpha():
            problems.append(f"line {line} does not start with a bus, a model and an id")
            continue
        bus, model, id_ = (unquoted(field).upper() for field in fields[:3])
        constants = fields[3:]
        if model == _USER_MODEL and constants:
            model = unquoted(constants[0]).upper()
        if (unit := units.get(f"{bus.lstrip('0')}-{id_}")) is None:
            strays.append(f"{model} at {bus}-{id_}")
            continue
        records.append(DynamicRecord(unit, model, tuple(map(_constant, constants))))
        if model not in MODELS:
            problems += _swallowed_records(constants, line)
        elif bad := [field for field in constants if field and not is_number(field) and not is_quoted(field)]:
            problems.append(f"{model} on line {line} has {bad[0]} where a number or its closing / belongs")
    if problems:
        raise InputError(f"{name} cannot be read as a PSS/E DYR file", problems)
    if not records:
        raise InputError(f"{name} has no model for any unit of {case.name}. Does it belong to another grid?")
    read = ", ".join(f"{count} {model}" for model, count in Counter(each.model for each in records).items())
    notes = [f"Read {counted(len(records), 'dynamic model')}: {read}."]
    notes += note_on(strays, "dynamic record", "Skipped, because they belong to no unit of the grid")
    try:
        return complete_dynamics(replace(case, dynamics=tuple(records), notes=(*case.notes, *notes)))
    except InputError as error:
        raise InputError(f"{name} cannot be used", error.problems or [error.summary]) from None


def _records(text: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """Each record's first line number and its fields."""
    record: list[str] = []
    first = 0
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip().startswith(("@", "//")):
            continue
        fields, ended = split_fields(line.lstrip(" \t,"))
        first = first if record else number
        record += fields
        if ended and record:
            yield first, record
            record = []
    if record:
        raise cut_off(name, f"inside the record that starts on line {first}, with no closing /")


def _constant(field: str) -> float:
    """PSS/E reads a field left empty as zero. Text, such as the id of a monitored branch, has no value."""
    return float(value) if is_number(value := unquoted(field)) else 0.0


def _swallowed_records(constants: list[str], line: int) -> list[str]:
    """An unknown model's constants cannot be counted, so a missing slash shows only as a model's name among them."""
    names = [field for field in constants[1:] if unquoted(field).upper() in MODELS]
    return [f"the record on line {line} has no closing / before {name}" for name in names[:1]]
