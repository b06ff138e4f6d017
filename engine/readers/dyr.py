"""PSS/E dynamic data: records of `BUS 'MODEL' ID constants... /`, each over any number of lines."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from emberline.engine.dynamics.catalogue import MODELS, complete_dynamics
from emberline.engine.dynamics.library import LOAD_MODEL, RELAYS, USER_KINDS, usual_name
from emberline.engine.dynamics.model import Kind
from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case, DynamicRecord
from emberline.engine.readers.formats.free_format import is_number, is_quoted, split_fields, unquoted
from emberline.engine.readers.formats.network import cut_off
from emberline.engine.words import counted, note_on

_USER_MODEL, _USER_LOAD = "USRMDL", "USRLOD"  # their own names follow the id
_USER_HEADER = 7  # the name, then IC, IT and the counts of ICONs, CONs, states and variables
_LARGEST = 1e12  # no constant is near this, and a larger one would overflow in a model


@dataclass(frozen=True)
class _Entry:
    """A record with its header taken apart."""

    bus: str
    id: str
    model: str
    constants: list[str]
    declared: Kind | None = None


def with_dynamics(case: Case, text: str, name: str) -> Case:
    """The case with the file's models on its units, and with stand-ins where they are unknown or missing."""
    units = {key.upper(): row for row, key in enumerate(case.unit_keys)}
    records, strays, of_loads, problems = [], [], [], []
    declared: dict[str, Kind] = {}
    for line, fields in _records(text, name):
        if (entry := _entry(fields)) is None:
            problems.append(f"line {line} does not start with a bus, a model and an id")
        elif entry.model == _USER_LOAD or LOAD_MODEL.match(entry.model):
            of_loads.append(f"{entry.model} at {entry.bus}")
        elif (unit := units.get(f"{entry.bus.lstrip('0')}-{entry.id}")) is None:
            strays.append(f"{entry.model} at {entry.bus}-{entry.id}")
        else:
            records.append(DynamicRecord(unit, entry.model, tuple(map(_constant, entry.constants))))
            problems += _faults(entry, line)
            declared |= {entry.model: entry.declared} if entry.declared else {}
    if problems:
        raise InputError(f"{name} cannot be read as a PSS/E DYR file", problems)
    if not records:
        raise InputError(f"{name} has no model for any unit of {case.name}. Does it belong to another grid?")
    read = ", ".join(f"{count} {model}" for model, count in Counter(each.model for each in records).items())
    notes = [f"Read {counted(len(records), 'dynamic model')}: {read}."]
    notes += note_on(strays, "dynamic record", "Skipped, because they belong to no unit of the grid")
    notes += note_on(of_loads, "dynamic record", "Skipped, because loads keep the ZIP model of the grid file")
    try:
        return complete_dynamics(replace(case, dynamics=tuple(records), notes=(*case.notes, *notes)), declared)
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


def _entry(fields: list[str]) -> _Entry | None:
    if len(fields) < 3 or not unquoted(fields[1])[:1].isalpha():
        return None
    bus, model, id_ = (unquoted(field).upper() for field in fields[:3])
    model, rest = usual_name(model), fields[3:]
    if model in RELAYS and len(rest) > 1:  # an instance's number, the model, the bus that it watches, then the unit
        return _Entry(unquoted(rest[0]), unquoted(rest[1]).upper(), model, [fields[2], *rest[2:]])
    if model == _USER_MODEL and rest:
        declared = USER_KINDS.get(int(_constant(rest[1]))) if len(rest) > 1 else None
        return _Entry(bus, id_, usual_name(unquoted(rest[0]).upper()), rest[_USER_HEADER:], declared)
    return _Entry(bus, id_, model, rest)


def _constant(field: str) -> float:
    """PSS/E reads a field left empty as zero. Text, such as the id of a monitored branch, has no value."""
    return min(max(float(value), -_LARGEST), _LARGEST) if is_number(value := unquoted(field)) else 0.0


def _faults(entry: _Entry, line: int) -> list[str]:
    """An unknown model's constants cannot be counted, so a missing slash shows only as a model's name among them."""
    if entry.model not in MODELS:
        names = [field for field in entry.constants if unquoted(field).upper() in (*MODELS, _USER_MODEL)]
        return [f"the record on line {line} has no closing / before {name}" for name in names[:1]]
    bad = [field for field in entry.constants if field and not is_number(field) and not is_quoted(field)]
    return [f"{entry.model} on line {line} has {field} where a number or its closing / belongs" for field in bad[:1]]
