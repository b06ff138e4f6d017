"""GE PSLF EPC files.

powerio leaves a transformer on its own base, reads only its variable tap, takes its loss share for its phase shift,
takes a regulated bus's nominal voltage for a set-point, and puts a line's sections in parallel. These are corrected
from the records themselves.
"""

import re
from collections import defaultdict
from itertools import pairwise

from emberline.engine.errors import InputError
from emberline.engine.readers.formats.network import Record, check_size, cut_off, inner_bus, note_skipped, parse

_SECTION = re.compile(r"\s*([a-z][a-z /]*) data\s*\[\s*(\d+)\s*\]", re.IGNORECASE)
_TOKEN = re.compile(r'"(?:[^"]|"")*"|:|[^\s":]+')
_TEXT_BLOCK = re.compile(r"^[ \t]*(?:title|comments)[ \t]*\n.*?^[ \t]*![ \t]*$", re.I | re.M | re.S)
_SKIPPED = ("motor", "vs converter", "z table", "breaker")
# Columns of a transformer's record, after its colon.
_TERTIARY, _BASE_MVA, _WINDING_KV, _SHIFT, _CORE, _TAP, _FIXED_TAP = 9, 14, 21, 24, 25, 37, 38
_TRANSFORMER_COLUMNS = 41

_Row = tuple[list[str], list[str]]  # a record's key and its values, either side of the colon


def read_pslf(text: str, name: str) -> Record:
    regular, rows = _sections(_TEXT_BLOCK.sub("", text), name)
    network = parse(regular, "pslf", name)
    network["format"] = "PSLF"
    buses = {bus["id"]: bus for bus in network["buses"]}
    from_powerio = "powerio export" in text  # which writes the columns as it reads them
    try:
        _correct_units(network["generators"], rows, from_powerio)
        two_windings, three_windings = (
            iter(network["branches"][len(rows["branch"]) :]),
            iter(network["transformers_3w"]),
        )
        for key, values in rows["transformer"]:
            values = values + ["0"] * (_TRANSFORMER_COLUMNS - len(values))
            record = next(three_windings if float(values[_TERTIARY]) else two_windings)
            record["circuit"] = key[6]
            _correct_transformer(record, values, buses, network["base_mva"])
            if not from_powerio:
                record.get("windings", [record])[0]["shift"] = float(values[_SHIFT])
        _join_sections(network, rows["branch"], buses)
    except ZeroDivisionError:
        raise InputError(f"{name} has an MVA base, a voltage or a ratio that is zero or infinite.") from None
    except (ValueError, IndexError, StopIteration):
        raise InputError(f"{name} has a generator, branch or transformer record that is incomplete.") from None
    for link in network["hvdc"]:
        link["pt"] = abs(link["pt"]) * (1 if link["pf"] >= 0 else -1)
    if rows["svd"]:
        network["notes"].append("Controlled shunts (svd data) are fixed at their present output.")
    note_skipped(network, {f"{section} data": len(rows[section]) for section in _SKIPPED})
    return network


def _sections(text: str, name: str) -> tuple[str, dict[str, list[_Row]]]:
    """The file with its records broken where powerio expects, and the records of each section."""
    rows: dict[str, list[_Row]] = defaultdict(list)
    declared, lines, section = {}, [], ""
    for line in re.sub(r"/[ \t]*\n\s*", " ", text).split("\n"):
        if line.strip().lower() == "end":
            break
        if header := _SECTION.match(line):
            section = header[1].lower()
            declared[section] = int(header[2])
            check_size(declared.get("bus", 0), name)
        elif line.lstrip().startswith("#") or not line.strip():
            continue
        elif section:
            tokens = _TOKEN.findall(line)
            colon = tokens.index(":") if ":" in tokens else len(tokens)
            if section == "transformer":
                _clear_missing_tertiary(tokens, colon + 1)
                line = " ".join([*tokens[: colon + 1 + _WINDING_KV], "/\n", *tokens[colon + 1 + _WINDING_KV :], "0"])
            plain = [token.strip('"').strip() for token in tokens]
            rows[section].append((plain[:colon], plain[colon + 1 :]))
        if section != "dc converter" or header:
            lines.append(line)
    else:
        raise cut_off(name, "without its final `end`")
    for section, count in declared.items():
        if len(rows[section]) != count:
            raise InputError(f"{name} declares {count:,} records of {section} data, but has {len(rows[section]):,}.")
    regular = "\n".join([*lines, "end", ""])
    # powerio finds a converter's power by its place on the second line, so those records keep their breaks.
    if converters := re.search(r"^\s*dc converter data.*\n((?:(?!.* data\s*\[|\s*end\s*$).*\n)*)", text, re.I | re.M):
        regular = re.sub(r"(?im)^\s*dc converter data.*\n", lambda head: head[0] + converters[1], regular)
    return regular, rows


def _clear_missing_tertiary(tokens: list[str], first: int) -> None:
    """A two-winding transformer may name its tertiary bus as -1, or keep stale tertiary impedances."""
    if len(tokens) >= first + _WINDING_KV and tokens[first + _TERTIARY] in ("0", "-1"):
        tokens[first + _TERTIARY] = "0"
        tokens[first + _WINDING_KV - 4 : first + _WINDING_KV] = ["0"] * 4


def _correct_units(units: list[Record], rows: dict[str, list[_Row]], from_powerio: bool) -> None:
    scheduled = {int(key[0]): float(values[1]) for key, values in rows["bus"]}
    for unit, (key, values) in zip(units, rows["generator"], strict=True):
        if not from_powerio:
            regulated = int(values[1]) if int(values[1]) in scheduled else unit["bus"]
            unit |= {"id": key[3], "regulated_bus": regulated, "vg": scheduled[regulated], "at_any_bus": True}


def _correct_transformer(record: Record, values: list[str], buses: dict[int, Record], base_mva: float) -> None:
    """Impedances are on the transformer's own MVA and winding voltages, between two ideal ratios."""
    ends = (
        [winding["bus"] for winding in record["windings"]] if "windings" in record else [record["from"], record["to"]]
    )
    ratios = []
    for winding, bus in enumerate(ends):
        rated_kv, bus_kv = float(values[_WINDING_KV + winding]), buses[bus]["base_kv"]
        tap = float(values[_FIXED_TAP + winding]) or 1.0
        tap += (float(values[_TAP]) or 1.0) - 1 if winding == 0 else 0
        ratios.append(tap * (rated_kv / bus_kv if rated_kv and bus_kv else 1.0))
    scale = base_mva / (float(values[_BASE_MVA]) or base_mva)
    core = complex(float(values[_CORE]), float(values[_CORE + 1])) / scale
    if "windings" in record:
        record |= {"mag_g": core.real, "mag_b": core.imag}
        for winding, impedance, ratio in zip(record["windings"], record["z"], ratios, strict=True):
            winding["tap"] = ratio
            impedance |= {"r": impedance["r"] * scale, "x": impedance["x"] * scale}
    else:
        scale *= ratios[1] ** 2
        record |= {"r": record["r"] * scale, "x": record["x"] * scale, "tap": ratios[0] / ratios[1]}
        record["charging"] = {"g_fr": core.real, "b_fr": core.imag, "g_to": 0.0, "b_to": 0.0}


def _join_sections(network: Record, rows: list[_Row], buses: dict[int, Record]) -> None:
    """The sections of one circuit are in series, with a new bus between each two."""
    circuits: dict[tuple[int, int, str], dict[int, Record]] = defaultdict(dict)
    for line, (key, _) in zip(network["branches"], rows, strict=False):
        line["circuit"] = key[6]
        circuits[line["from"], line["to"], key[6]].setdefault(int(key[7]), line)
    for (start, end, _), sections in circuits.items():
        chain = [sections[number] for number in sorted(sections)]
        for before, after in pairwise(chain):
            before["to"] = after["from"] = inner_bus(network, buses[start], f"Section of {start}-{end}")["id"]
