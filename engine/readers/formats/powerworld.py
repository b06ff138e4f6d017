"""PowerWorld's auxiliary (AUX) and binary (PWB) files.

From an AUX file powerio takes no system base, unit ids, fuels, ZIP loads, line shunts or transformer bases. These are
added from the file's own tables.
"""

import re
from collections import defaultdict

from emberline.engine.errors import InputError
from emberline.engine.readers.formats.network import (
    Record,
    check_size,
    cut_off,
    note_skipped,
    parse,
    zip_model,
)
from emberline.engine.readers.fuels import fuel_of

_HEADER = re.compile(
    r"^[ \t]*(?:DATA[^(\n]*\(\s*(\w+)\s*,\s*\[([^\]]*)\][^)]*\)|(\w+)[ \t]*\(([^)]*)\))\s*\{", re.I | re.M
)
_BLOCK_END = re.compile(r"^[ \t]*\}", re.MULTILINE)
_COMMENT = re.compile(r'("[^"\n]*")|//.*')
_SUBDATA = re.compile(r"<SUBDATA.*?</SUBDATA>", re.IGNORECASE | re.DOTALL)
_VALUE = re.compile(r'"(?:[^"\n]|"")*"|[^\s,"]+')
_FROM, _TO = "busnum busnumfrom busname_nomvolt", "busnum:1 busnumto busname_nomvolt:1"
# The fields that identify a row, each with its other names. Blocks with the same key describe the same object.
_KEYS = {
    "bus": ("busnum number",),
    "gen": (_FROM, "genid id"),
    "load": (_FROM, "loadid id"),
    "branch": (_FROM, _TO, "linecircuit circuit"),
}
_OTHER_TABLES = ("sim_solution_options_value", "substation", "lineshunt")
_SKIPPED = ("dctransmissionline", "vscdcline", "mtdcconverter", "xfcorrection")


class _Row(dict[str, str]):
    """Its fields have several names, which `names` lists between blanks."""

    def text(self, names: str) -> str:
        return next((self[name] for name in names.split() if self.get(name)), "")

    def number(self, names: str, default: float = 0.0) -> float:
        return float(self.text(names) or default)


def read_pwb(data: bytes, name: str) -> Record:
    network = parse(data, "pwb", name)
    network["format"] = "PowerWorld binary"
    network["notes"].append(
        "PowerWorld does not publish its binary format, so only the buses, branches, units, loads and shunts are "
        "read. An AUX export is safer."
    )
    return network


def read_aux(text: str, name: str) -> Record:
    tables = _tables(text, name)
    check_size(len(tables["bus"]), name)
    network = parse(text, "powerworld", name)
    network["format"] = "PowerWorld AUX"
    buses = {bus["id"]: bus for bus in network["buses"]}
    for kind, table in (("bus", "buses"), ("gen", "generators"), ("load", "loads"), ("branch", "branches")):
        if len(tables[kind]) != len(network[table]):
            raise InputError(f"{name} has a {kind} table whose heading or key fields cannot be read.")
    try:
        for option in tables["sim_solution_options_value"]:
            if option.text("variablename option").lower() == "mvabase":
                network["base_mva"] = option.number("valuefield value")
        _add_positions(network["buses"], tables)
        for unit, row in zip(network["generators"], tables["gen"], strict=True):
            _complete_unit(unit, row)
        for load, row in zip(network["loads"], tables["load"], strict=True):
            _complete_load(load, row)
        for line, row in zip(network["branches"], tables["branch"], strict=True):
            line["circuit"] = row.text("linecircuit circuit")
            if row.text("bypass seriescapstatus").lower() in ("yes", "bypassed"):
                line |= {"r": 0.0, "x": 0.0}
            elif row.text("xxfbase linex:1"):
                _to_system_base(line, row, buses, network["base_mva"])
        for row in tables["lineshunt"]:
            bus, closed = int(row.number("busnumloc busnum:2")), row.text("status ssstatus").lower() != "open"
            mw, mvar = row.number("mwnom ssnmw"), row.number("mvarnom ssnmvr")
            network["shunts"].append({"bus": bus, "g": mw, "b": mvar, "in_service": closed})
    except (ValueError, ZeroDivisionError) as error:
        raise InputError(f"{name} has a table that cannot be read: {error}.") from None
    note_skipped(network, {kind: len(tables[kind]) for kind in _SKIPPED})
    return network


def _tables(text: str, name: str) -> dict[str, list[_Row]]:
    text = _SUBDATA.sub("", _COMMENT.sub(r"\1", text))
    merged: dict[str, dict[object, _Row]] = defaultdict(dict)
    end = 0
    while header := _HEADER.search(text, end):
        kind, fields = (header[1] or header[3]).lower(), re.findall(r"[^\s,]+", (header[2] or header[4] or "").lower())
        if not (close := _BLOCK_END.search(text, header.end())):
            raise cut_off(name, f"inside its {kind} table")
        table, end = "branch" if kind == "transformer" else kind, close.end()
        if table not in (*_KEYS, *_SKIPPED, *_OTHER_TABLES):
            continue
        values = [value.strip('"').strip() for value in _VALUE.findall(text, header.end(), close.start())]
        if not fields or len(values) % len(fields):
            raise InputError(f"{name}: the values of its {kind} table do not fill its {len(fields)} columns.")
        for first in range(0, len(values), len(fields)):
            row = _Row(zip(fields, values[first : first + len(fields)], strict=True))
            key = tuple(map(row.text, _KEYS[table])) if table in _KEYS else len(merged[table])
            if key in merged[table] or kind != "transformer":
                merged[table].setdefault(key, row).update(row)
    if re.match(r"\s*(DATA\b|\w+\s*\()", text[end:], re.IGNORECASE):
        raise cut_off(name, "inside the heading of a table")
    return defaultdict(list, {kind: list(rows.values()) for kind, rows in merged.items()})


def _add_positions(buses: list[Record], tables: dict[str, list[_Row]]) -> None:
    """A bus has a position of its own, or its substation's."""
    substations = {row.text("subnum number"): row for row in tables["substation"]}
    for bus, row in zip(buses, tables["bus"], strict=True):
        for place in (row, substations.get(row.text("subnum subnumber"), _Row())):
            lat, lon = place.number("latitude latitude:1"), place.number("longitude longitude:1")
            if (lat or lon) and abs(lat) <= 90 and abs(lon) <= 180:
                bus |= {"lat": lat, "lon": lon}
                break


def _complete_unit(unit: Record, row: _Row) -> None:
    unit["id"], unit["fuel"] = row.text("genid id"), fuel_of(row.text("genfueltype fueltype fueltypecode"))
    unit["regulated_bus"] = int(row.number("genregnum regbusnum"))
    unit["voltage_regulation_on"] = row.text("genavrable avr").lower() != "no"
    if row.text("gencostmodel costmodel").lower() == "cubic":
        # Fuel burnt is a cubic in the output. The fixed and operating costs are already in money.
        price = row.number("genfuelcost fuelcost", 1.0)
        cubic = [price * row.number(f"genio{term} io{term}") for term in "dcba"]
        cubic[2] += row.number("genvariableom variableom")
        cubic[3] += row.number("genfixedcost fixedcost")
        unit["cost"] = {"model": 2, "startup": 0.0, "coeffs": cubic} if any(cubic) else None


def _complete_load(load: Record, row: _Row) -> None:
    if row.text("loadsmw smw"):
        parts = [
            complex(row.number(f"load{part}mw {part}mw"), row.number(f"load{part}mvr {part}mvar")) for part in "siz"
        ]
        if row.text("diststatus").lower() == "closed":
            parts[0] -= complex(row.number("distmwinput"), row.number("distmvarinput"))
        load["voltage_model"] = zip_model(*parts)


def _to_system_base(line: Record, row: _Row, buses: dict[int, Record], base_mva: float) -> None:
    from_kv, to_kv = buses[line["from"]]["base_kv"], buses[line["to"]]["base_kv"]
    tap = row.number("tapxfbase linetap:1", 1.0) + row.number("tapfixedfrom xffixedtap", 1.0) - 1
    from_ratio = tap * row.number("xfnomkvbasefrom xfnominalkv", from_kv) / from_kv
    to_ratio = row.number("tapfixedto xffixedtap:1", 1.0) * row.number("xfnomkvbaseto xfnominalkv:1", to_kv) / to_kv
    scale = base_mva / row.number("xfmvabase", base_mva) * to_ratio**2
    line["r"], line["x"] = row.number("rxfbase liner:1") * scale, row.number("xxfbase linex:1") * scale
    line["b"], line["tap"] = row.number("bxfbase linec:1") / scale, from_ratio / to_ratio
