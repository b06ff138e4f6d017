"""Brings the columns of the oldest and newest RAW versions to those of 32 and 35, which are parsed."""

from emberline.engine.readers.formats.free_format import is_number, is_quoted, unquoted
from emberline.engine.readers.formats.raw_sections import Fields, RawFile

_BYPASSED_X_PU = "0.000001"


def in_parsed_version(raw: RawFile) -> RawFile:
    """Changes the records in place."""
    if raw.version < 31:
        _from_30(raw)
    if raw.version < 32:
        _from_31(raw)
    if raw.version > 35:
        _from_36(raw)
    version = min(max(raw.version, 32), 35)
    if version == 35:
        for (fields,) in raw.sections["switched shunt"]:
            fields[12:] = _blocks_in_service(fields[12:])
    return RawFile([*raw.header[:2], str(version), *raw.header[3:]], version, raw.sections)


def _padded(fields: Fields, width: int) -> Fields:
    return [*fields, *[""] * (width - len(fields))]


def _from_30(raw: RawFile) -> None:
    """A bus carries its own shunt, and a branch has no metered end."""
    for (fields,) in raw.sections["bus"]:
        number, name, kv, kind, g, b, area, zone, vm, va, owner = _padded(fields, 11)
        fields[:] = [number, name, kv, kind, area or "1", zone or "1", owner or "1", vm or "1", va or "0"]
        if any(not is_number(each) or float(each) for each in (g, b) if each):
            raw.sections["fixed shunt"].append([[number, "'1'", "1", g or "0", b or "0"]])
    for (fields,) in raw.sections["branch"]:
        del fields[14:]


def _from_31(raw: RawFile) -> None:
    """A switched shunt has no status, and in version 29 no share of the reactive power."""
    for (fields,) in raw.sections["switched shunt"]:
        fields[:] = _padded(fields, 6)
        if is_quoted(fields[5]) or (raw.version == 29 and not is_number(fields[5])):
            fields.insert(5, "100")
        fields[2:2] = ["0", "1"]


def _from_36(raw: RawFile) -> None:
    """Equipment has names, a branch can be bypassed, and a switch takes its ratings from a named set."""
    for section, first in (("generator", 20), ("switched shunt", 12), ("fixed shunt", 5)):
        for (fields,) in raw.sections[section]:
            fields[first:] = [field for field in fields[first:] if not is_quoted(field)]
    for (fields,) in raw.sections["branch"]:
        if fields[24:25] == ["1"]:
            fields[3:6] = ["0", _BYPASSED_X_PU, "0"]
        del fields[24:]
    ratings = {unquoted(fields[0]): fields[2:14] for (fields,) in raw.sections["switching device rating set"]}
    for (fields,) in raw.sections["system switching device"]:
        if not is_number(name := _padded(fields, 5)[4]):
            fields[4:5] = _padded(ratings.get(unquoted(name), []), 12)


def _blocks_in_service(fields: Fields) -> Fields:
    """Each block is a status, a count of steps, and the Mvar of one step."""
    blocks = [fields[start : start + 3] for start in range(0, len(fields), 3)]
    return [field for block in blocks if block[0] != "0" for field in block]
