"""pandapower's JSON.

pandapower's own loader imports and calls whatever a file names, so it is never used: the file is only parsed as JSON.
powerio ignores switches, three-winding transformers, impedances, equivalents, motors and results, which are added here.
"""

import json
import math

from emberline.engine.errors import InputError
from emberline.engine.readers.formats.network import (
    Record,
    branch,
    check_size,
    inner_bus,
    note_skipped,
    parse,
    zip_model,
)
from emberline.engine.readers.fuels import fuel_of

_SIDES = ("hv", "mv", "lv")
_SKIPPED = ("asymmetric_load", "asymmetric_sgen", "svc", "ssc", "tcsc", "vsc", "line_dc", "controller")

_Tables = dict[str, dict[int, Record]]


def read_pandapower(text: str, name: str) -> Record:
    try:
        tables = _tables(text, name)
        check_size(len(tables.get("bus", ())), name)
        network = parse(text, "pandapower-json", name)
        network["format"] = "pandapower JSON"
        _complete(network, tables)
    except json.JSONDecodeError as error:
        raise InputError(f"{name} is cut off or is not valid JSON: {error.msg}, at line {error.lineno}.") from None
    except (KeyError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError) as error:
        raise InputError(f"{name} has a pandapower table with a missing or unusable value ({error}).") from None
    network["notes"].append("Each bus is numbered one higher than its pandapower index.")
    note_skipped(network, {table: len(tables.get(table, ())) for table in _SKIPPED})
    return network


def _tables(text: str, name: str) -> _Tables:
    """The rows of each table by index, without their empty cells."""
    root = json.loads(text)
    if not isinstance(root, dict) or root.get("_class") != "pandapowerNet":
        raise InputError(f"{name} is JSON, but not a network saved by pandapower's to_json.")
    net = json.loads(root["_object"]) if isinstance(root["_object"], str) else root["_object"]
    tables: _Tables = {}
    for table, value in net.items():
        if isinstance(value, dict) and value.get("_class") == "DataFrame" and not value.get("is_multiindex"):
            frame = json.loads(value["_object"])
            tables[table] = {
                index: {column: cell for column, cell in zip(frame["columns"], row, strict=True) if cell is not None}
                for index, row in zip(frame["index"], frame["data"], strict=True)
            }
    return tables


def _complete(network: Record, tables: _Tables) -> None:
    def rows(*names: str) -> list[Record]:
        return [row for name in names for row in tables.get(name, {}).values()]

    buses = {bus["id"] - 1: bus for bus in network["buses"]}
    for index, result in tables.get("res_bus", {}).items():
        if index in buses:
            buses[index] |= {"vm": result.get("vm_pu", 1.0), "va": result.get("va_degree", 0.0)}
    for each, row in zip(network["branches"], rows("line", "trafo"), strict=True):
        each["rate_a"] = float(each["rate_a"]) * row.get("df", 1.0) * (row.get("max_loading_percent") or 100) / 100
    _complete_units(network, rows("gen", "ext_grid", "sgen"), first_grid=len(rows("gen")), grids=len(rows("ext_grid")))
    network["transformers_3w"] = [_three_windings(row, buses, network["base_mva"]) for row in rows("trafo3w")]
    _apply_switches(network, tables, buses)
    network["branches"] += [_impedance(row, network["base_mva"]) for row in rows("impedance")]
    network["loads"] += [_equivalent(row) for row in rows("ward", "xward")] + [_motor(row) for row in rows("motor")]
    for row in rows("xward"):
        _add_voltage_source(network, row, buses[row["bus"]])


def _complete_units(network: Record, rows: list[Record], first_grid: int, grids: int) -> None:
    for unit, row in zip(network["generators"], rows, strict=True):
        unit |= {"name": str(row.get("name", "")), "fuel": fuel_of(str(row.get("type", ""))), "at_any_bus": True}
        if "sn_mva" not in row:
            unit["mbase"] = 0.0
    demand_mw = sum(abs(load["p"]) for load in network["loads"])
    for unit in network["generators"][first_grid : first_grid + grids]:  # an external grid is as large as it need be
        for limit, sign in (("pmax", 1), ("pmin", -1)):
            if abs(float(unit[limit])) >= 1e9:
                unit[limit] = sign * 1.5 * demand_mw


def _apply_switches(network: Record, tables: _Tables, buses: dict[int, Record]) -> None:
    indices = [(kind, index) for kind, table in (("l", "line"), ("t", "trafo")) for index in tables.get(table, {})]
    branches = dict(zip(indices, network["branches"], strict=True))
    three_windings = dict(zip(tables.get("trafo3w", {}), network["transformers_3w"], strict=True))
    for row in tables.get("switch", {}).values():
        bus, closed = buses[row["bus"]], row.get("closed", True)
        if row["et"] == "b":
            x_pu = row.get("z_ohm", 0.0) * network["base_mva"] / bus["base_kv"] ** 2
            network["branches"].append(branch(bus["id"], row["element"] + 1, 1j * x_pu, closed))
        elif row["et"] == "t3" and not closed:
            transformer = three_windings[row["element"]]
            side = [winding["bus"] for winding in transformer["windings"]].index(bus["id"])
            transformer["extras"]["winding_in_service"][side] = False
        elif not closed:
            branches[row["et"], row["element"]]["in_service"] = False


def _three_windings(row: Record, buses: dict[int, Record], base_mva: float) -> Record:
    """Each short-circuit voltage is from one side to the next, on the smaller of their two ratings."""
    windings, impedances = [], []
    for side, following in zip(_SIDES, (*_SIDES[1:], _SIDES[0]), strict=True):
        bus, rating = buses[row[f"{side}_bus"]], row[f"sn_{side}_mva"]
        step = 1.0
        if row.get("tap_side") == side and "tap_pos" in row:
            step = 1 + (row["tap_pos"] - row.get("tap_neutral", 0)) * row.get("tap_step_percent", 0.0) / 100
        shift = -row.get(f"shift_{side}_degree", 0.0)
        tap, z_factor = step * row[f"vn_{side}_kv"] / bus["base_kv"], step**-2 if row.get("tap_at_star_point") else 1
        windings.append({"bus": bus["id"], "tap": tap, "shift": shift, "rate_a": rating, "z_factor": z_factor})
        scale = base_mva / min(rating, row[f"sn_{following}_mva"]) / 100
        z, r = row[f"vk_{side}_percent"] * scale, row[f"vkr_{side}_percent"] * scale
        impedances.append({"r": r, "x": math.sqrt(z**2 - r**2)})
    core_mw, core_mva = row.get("pfe_kw", 0.0) / 1000, row.get("i0_percent", 0.0) / 100 * row["sn_hv_mva"]
    return {
        "windings": windings,
        "z": impedances,
        "mag_g": core_mw / base_mva,
        "mag_b": -math.sqrt(max(core_mva**2 - core_mw**2, 0)) / base_mva,
        "in_service": row.get("in_service", True),
        "name": row.get("name"),
        "extras": {"winding_in_service": [True] * 3},
    }


def _impedance(row: Record, base_mva: float) -> Record:
    """One that differs by direction is taken from its from end, as pandapower's DC power flow takes it."""
    scale = base_mva / row["sn_mva"]
    columns = {"g_fr": "gf_pu", "b_fr": "bf_pu", "g_to": "gt_pu", "b_to": "bt_pu"}
    charging = {key: row.get(column, 0.0) / scale for key, column in columns.items()}
    impedance = complex(row["rft_pu"], row["xft_pu"]) * scale
    return branch(row["from_bus"] + 1, row["to_bus"] + 1, impedance, row.get("in_service", True), charging=charging)


def _equivalent(row: Record) -> Record:
    model = zip_model(complex(row["ps_mw"], row["qs_mvar"]), 0j, complex(row["pz_mw"], row["qz_mvar"]))
    in_service = row.get("in_service", True)
    return {"bus": row["bus"] + 1, "voltage_model": model, "in_service": in_service, "sheddable": False, "extras": {}}


def _motor(row: Record) -> Record:
    mw = (
        row["pn_mech_mw"] * row.get("loading_percent", 100) / row.get("efficiency_percent", 100) * row.get("scaling", 1)
    )
    mvar = mw * math.tan(math.acos(row["cos_phi"]))
    return {"bus": row["bus"] + 1, "p": mw, "q": mvar, "in_service": row.get("in_service", True), "extras": {}}


def _add_voltage_source(network: Record, row: Record, bus: Record) -> None:
    """An extended Ward equivalent also holds a voltage behind an impedance."""
    source, in_service = (
        inner_bus(network, bus | {"vm": row["vm_pu"]}, f"Equivalent at {bus['id']}"),
        row.get("in_service", True),
    )
    impedance = complex(row["r_ohm"], row["x_ohm"]) * network["base_mva"] / bus["base_kv"] ** 2
    network["branches"].append(branch(bus["id"], source["id"], impedance, in_service))
    network["generators"].append(
        dict.fromkeys(("pg", "qg", "pmax", "pmin", "mbase"), 0.0)
        | {"bus": source["id"], "vg": row["vm_pu"], "qmax": math.inf, "qmin": -math.inf}
        | {"in_service": in_service, "fuel": "other", "at_any_bus": True}
    )
