"""Splits a PSS/E RAW file into its sections and records, by position where the file does not label them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from emberline.engine.errors import InputError
from emberline.engine.readers.formats.free_format import is_number, split_fields
from emberline.engine.readers.formats.network import check_size, cut_off

VERSIONS = range(32, 36)
# In the order of a file, each with the pattern of the labels that programs give it.
SECTIONS = {
    "bus": r"^bus",
    "load": r"^load",
    "fixed shunt": r"^fixed",
    "generator": r"^gen",
    "branch": r"^(non.?transformer )?branch",
    "system switching device": r"switching dev",
    "transformer": r"^transformer(?! imp)",
    "area": r"^area",
    "two-terminal dc": r"^(two|2).?terminal",
    "vsc dc line": r"^(vsc|voltage source)",
    "impedance correction": r"impedance corr",
    "multi-terminal dc": r"^multi.?terminal",
    "multi-section line": r"^multi.?section",
    "zone": r"^zone",
    "inter-area transfer": r"^inter.?area",
    "owner": r"^owner",
    "facts device": r"^facts",
    "switched shunt": r"^switched",
    "gne": r"^gne",
    "induction machine": r"^induction",
    "substation": r"^substation",
}
_LAST_NEEDED = "switched shunt"
_MOST_AREA_FIELDS = 9  # five, with room for a name that is not quoted
_COMMENT = ("@", "/")

Fields = list[str]
RawRecord = list[Fields]  # the fields of each of its lines


@dataclass(frozen=True)
class RawFile:
    header: Fields
    version: int
    sections: dict[str, list[RawRecord]]


def split_raw(text: str, name: str) -> RawFile:
    lines = [line.strip() for line in text.split("\n")]
    first = next((row for row, line in enumerate(lines) if line and not line.startswith(_COMMENT)), 0)
    header, _ = split_fields(lines[first])
    version = _version(header, name)
    order = [section for section in SECTIONS if version >= 34 or section != "system switching device"]
    sections: dict[str, list[RawRecord]] = {section: [] for section in SECTIONS}
    data = _data_lines(lines[first + 1 :], name)
    at, whole = 0, False
    for line, fields in data:
        if fields[0].upper() == "Q":
            return RawFile(header, version, sections)
        if order[at] == "area" and len(fields) > _MOST_AREA_FIELDS:  # the transformers, one section late
            raise InputError(f"{name} states version {version}, but its sections are not those of that version.")
        if fields[0] == "0":
            check_size(len(sections["bus"]), name)
            at = min(_next_section(line, order, at), len(order) - 1)
            whole = at > order.index(_LAST_NEEDED)
            continue
        record, whole = [fields], False
        for _ in range(_further_lines(order[at], fields)):
            _, more = next(data, ("", ["Q"]))
            if more in (["Q"], ["0"]):
                raise cut_off(name, f"inside a record of its {order[at]} data")
            record.append(more)
        sections[order[at]].append(record)
    if not whole:
        raise cut_off(name, f"in its {order[at]} data, with no final Q")
    return RawFile(header, version, sections)


def _version(header: Fields, name: str) -> int:
    if len(header) < 2 or not is_number(header[1]) or header[0] not in ("", "0", "1"):
        raise InputError(f"{name} does not start with the header of a PSS/E RAW file, such as `0, 100.0, 33`.")
    if header[0] == "1":
        raise InputError(f"{name} holds changes to another case (IC = 1), not a whole grid.")
    version = header[2] if len(header) > 2 else ""
    if not is_number(version) or float(version) not in VERSIONS:
        stated = f"is a RAW file of version {version}" if version else "does not state its RAW version"
        raise InputError(f"{name} {stated}. Save it as version {VERSIONS[0]} to {VERSIONS[-1]}.")
    return int(float(version))


def _data_lines(lines: list[str], name: str) -> Iterator[tuple[str, Fields]]:
    """From the first bus on. Before it come two title lines, which editors drop if blank, and solver options."""
    started = False
    for row, line in enumerate(lines):
        fields = [] if line.startswith(_COMMENT) else split_fields(line, apostrophes=True)[0]
        if fields and not started and fields[0].isdecimal() and fields[0] != "0":
            started = row >= 2 or (len(fields) > 3 and is_number(fields[2]) and fields[3] in ("1", "2", "3", "4"))
        if fields and started:
            yield line, fields
    if not started:
        raise InputError(f"{name} has no buses: it is empty or cut off after its header.")


def _next_section(terminator: str, order: list[str], at: int) -> int:
    """Some programs leave out empty sections, so a label is believed before a position."""
    label = terminator.lower().replace("(", "").replace(")", "")
    for words, step in ((r"(?:begin|start of) +(.*)", 0), (r"end of +([^,]*)", 1)):
        if found := re.search(words, label):
            named = (row for row, section in enumerate(order) if re.search(SECTIONS[section], found[1]))
            if (row := next(named, None)) is not None:
                return row + step
    return at + 1


def _further_lines(section: str, first: Fields) -> int:
    if section == "transformer":
        return 3 if len(first) < 3 or first[2] in ("", "0") else 4
    return 2 if section in ("two-terminal dc", "vsc dc line") else 0
