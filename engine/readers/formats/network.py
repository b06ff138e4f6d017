"""The form in which every format is handed on: powerio's serialised network, as plain dictionaries.

A format's module may add these keys, which `conversion` reads:

- to the network: `notes`, `terminals` (made by `terminal`), and `idle_at_load_buses` where its program does not run a
  unit at a load bus
- to a branch or transformer: `circuit`, `risk`
- to a winding: `z_factor`, by which its share of the impedance is multiplied, or `exact`, its branch's own values
- to a generator: `id`, `name`, `fuel`, `is_inverter`, `r_source`, `x_source`, and `at_any_bus` where
  the format does not let the kind of its bus stop it from regulating
- to a bus: `lat`, `lon`
"""

import json
import re
from collections.abc import Mapping
from typing import Any

from emberline.engine.errors import InputError
from emberline.engine.limits import MOST_BUSES
from emberline.engine.words import counted

Record = dict[str, Any]
HVDC_ID = "DC"
_MOST_WARNINGS = 5
ZIP_PARTS = ("power", "current", "impedance")


def parse(source: str | bytes, kind: str, name: str) -> Record:
    """Parse from memory, which keeps powerio from opening any other file. `kind` is powerio's name for the format."""
    import powerio

    try:
        module = powerio.parse(source.encode() if isinstance(source, str) else source, format=kind)
        network: Record = json.loads(powerio.serialize(module).text or "", object_hook=_with_numbers)["value"]["data"]
    except (powerio.PowerIOError, ValueError) as error:
        cause = re.sub(r"^(?:[A-Z_]+\.)+[A-Z_]+: ", "", str(error).splitlines()[0])
        raise InputError(f"{name} cannot be read: {cause[:300].rstrip('.')}.") from None
    check_size(len(network["buses"]), name)
    for table in ("branches", "transformers_3w"):  # a record with a rare feature comes wrapped in its type
        network[table] = [record.get("value", record) for record in network[table]]
    dropped = dict.fromkeys(each.message.rstrip(".") for each in module.diagnostics if "DROPPED" in each.code)
    notes = [f"The parser dropped part of the file: {message[:200]}." for message in list(dropped)[:_MOST_WARNINGS]]
    notes += [f"It gave {len(dropped) - _MOST_WARNINGS:,} more such warnings."] * (len(dropped) > _MOST_WARNINGS)
    return network | {"notes": notes, "terminals": [], "warnings": {each.code for each in module.diagnostics}}


def _with_numbers(record: Record) -> Record:
    """powerio writes infinities as text. These are the values that a format's module calculates with."""
    for key in ("base_mva", "base_kv", "r", "x"):
        if record.get(key) in ("Infinity", "-Infinity", "NaN"):
            record[key] = float(record[key])
    return record


def check_size(buses: int, name: str) -> None:
    if buses > MOST_BUSES:
        raise InputError(f"{name} has {buses:,} buses, more than the limit of {MOST_BUSES:,}.")


def cut_off(name: str, where: str) -> InputError:
    return InputError(f"{name} is cut off: it ends {where}. Save or copy the whole file again.")


def note_skipped(network: Record, rows: Mapping[str, int]) -> None:
    """Tell the user which tables that affect the grid were not read."""
    if skipped := [f"{table} ({counted(count, 'row')})" for table, count in rows.items() if count]:
        network["notes"].append(f"Skipped, because they are not modelled: {', '.join(skipped)}.")


def terminal(bus: int, mw: float, mvar: float = 0.0, id_: str = HVDC_ID) -> Record:
    """A fixed draw that cannot be shed. It is negative where power enters the grid."""
    return {"bus": bus, "p": mw, "q": mvar, "in_service": True, "sheddable": False, "extras": {"id": id_}}


def branch(start: int, end: int, impedance_pu: complex, in_service: bool, **more: Any) -> Record:
    plain = {"b": 0.0, "rate_a": 0.0, "tap": 0.0, "shift": 0.0, "in_service": in_service}
    return {"from": start, "to": end, "r": impedance_pu.real, "x": impedance_pu.imag} | plain | more


def zip_model(*parts_mva: complex) -> Record:
    """A load's voltage model, from its constant power, current and impedance."""
    return {
        f"{axis}_constant_{part}": value
        for part, mva in zip(ZIP_PARTS, parts_mva, strict=True)
        for axis, value in (("p", mva.real), ("q", mva.imag))
    }


def inner_bus(network: Record, beside: Record, name: str) -> Record:
    """Add a bus for a point inside a line or transformer, numbered after the others."""
    network["last_bus"] = (network.get("last_bus") or max(bus["id"] for bus in network["buses"])) + 1
    bus = beside | {"id": network["last_bus"], "name": name, "kind": "PQ", "inner": True}
    network["buses"].append(bus)
    return bus
