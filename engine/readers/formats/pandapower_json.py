"""pandapower's JSON.

pandapower's own loader imports and calls whatever a file names, so it is never used: the file is only parsed as JSON.
powerio ignores switches, three-winding transformers, impedances, equivalents, motors, results, and the tables and finer
kinds of tap changers and shunts. They are added here, as `runpp` has them.
"""

import json
import math
from collections import Counter
from collections.abc import Iterator
from functools import partial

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
from emberline.engine.readers.formats.pandapower_switches import Tables, apply_switches
from emberline.engine.readers.formats.pandapower_transformers import SIDES, Conventions, three_windings, two_windings
from emberline.engine.readers.fuels import fuel_of
from emberline.engine.words import note_on

_SKIPPED = ("svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "line_dc", "controller", "characteristic")
_DRAWING = ("load", "sgen", "motor", "storage", "ward", "xward", "asymmetric_load", "asymmetric_sgen")
_FOLLOWED_OPTIONS = ("trafo_model", "switch_rx_ratio")
_SOLVER_OPTIONS = ("algorithm", "init", "max_iteration", "tolerance_mva", "numba", "lightsim2grid")
_SWITCH_RX_RATIO = 2.0


def read_pandapower(text: str, name: str) -> Record:
    try:
        tables, options = _tables(text, name)
        check_size(len(tables.get("bus", ())), name)
        network = parse(text, "pandapower-json", name)
        network["format"] = "pandapower JSON"
        _complete(network, tables, options)
        network["notes"] += _departures(tables, options)
    except json.JSONDecodeError as error:
        raise InputError(f"{name} is cut off or is not valid JSON: {error.msg}, at line {error.lineno}.") from None
    except (KeyError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError) as error:
        raise InputError(f"{name} has a pandapower table with a missing or unusable value ({error}).") from None
    network["notes"].append("Each bus is numbered one higher than its pandapower index.")
    note_skipped(network, {table: len(tables.get(table, ())) for table in _SKIPPED})
    return network


def _tables(text: str, name: str) -> tuple[Tables, Record]:
    """The rows of each table by index, without their empty cells, and the options saved for the power flow."""
    root = json.loads(text)
    if not isinstance(root, dict) or root.get("_class") != "pandapowerNet":
        raise InputError(f"{name} is JSON, but not a network saved by pandapower's to_json.")
    net = json.loads(root["_object"]) if isinstance(root["_object"], str) else root["_object"]
    tables: Tables = {}
    for table, value in net.items():
        if isinstance(value, dict) and value.get("_class") == "DataFrame" and not value.get("is_multiindex"):
            frame = json.loads(value["_object"])
            tables[table] = {
                index: {column: cell for column, cell in zip(frame["columns"], row, strict=True) if cell is not None}
                for index, row in zip(frame["index"], frame["data"], strict=True)
            }
            if table.startswith("trafo") and "tap_changer_type" not in frame["columns"]:  # before version 3
                tables[table] = {index: row | {"untyped_taps": "Ratio"} for index, row in tables[table].items()}
    return tables, dict(net.get("user_pf_options") or {})


def _rows(tables: Tables, *names: str) -> list[Record]:
    return [row for name in names for row in tables.get(name, {}).values()]


def _complete(network: Record, tables: Tables, options: Record) -> None:
    rows = partial(_rows, tables)
    buses = {bus["id"] - 1: bus for bus in network["buses"]}
    for index, result in tables.get("res_bus", {}).items():
        if index in buses:
            buses[index] |= {"vm": result.get("vm_pu", 1.0), "va": result.get("va_degree", 0.0)}
    at_taps = {(row["id_characteristic"], row["step"]): row for row in rows("trafo_characteristic_table")}
    how = Conventions(network["base_mva"], options.get("trafo_model") == "pi", at_taps)
    for each, row in zip(network["branches"], rows("line", "trafo"), strict=True):
        each["rate_a"] = float(each["rate_a"]) * row.get("df", 1.0) * _loading_limit(row)
        if "hv_bus" in row:
            each |= two_windings(row, buses[row["hv_bus"]]["base_kv"], buses[row["lv_bus"]]["base_kv"], how)
    _complete_units(network, rows("gen", "ext_grid", "sgen"), first_grid=len(rows("gen")), grids=len(rows("ext_grid")))
    _add_slack_results(network, tables)
    network["transformers_3w"] = [_three_windings(row, buses, how) for row in rows("trafo3w")]
    network["shunts"] = [_shunt(row, buses[row["bus"]], rows("shunt_characteristic_table")) for row in rows("shunt")]
    apply_switches(network, tables, buses, options.get("switch_rx_ratio", _SWITCH_RX_RATIO))
    network["branches"] += [_impedance(row, network["base_mva"]) for row in rows("impedance")]
    network["loads"] += [_equivalent(row) for row in rows("ward", "xward")] + [_motor(row) for row in rows("motor")]
    network["loads"] += [_phases(row, 1) for row in rows("asymmetric_load")]
    network["loads"] += [_phases(row, -1) for row in rows("asymmetric_sgen")]
    for row in rows("xward"):
        _add_voltage_source(network, row, buses[row["bus"]])


def _departures(tables: Tables, options: Record) -> Iterator[str]:
    """Where the flows cannot be those of `runpp`."""

    def running(*names: str) -> list[Record]:
        return [row for row in _rows(tables, *names) if row.get("in_service", True)]

    def ends(rows: list[Record]) -> list[str]:
        return [f"{row['from_bus'] + 1}-{row['to_bus'] + 1}" for row in rows]

    one_way = [row for row in running("impedance") if (row["rft_pu"], row["xft_pu"]) != (row["rtf_pu"], row["xtf_pu"])]
    yield from note_on(
        ends(one_way), "impedance", "Skipped the reverse values, where they differ from the forward ones"
    )
    yield from note_on(ends(running("dcline")), "DC line", "Skipped the voltage control")
    slacks = [row["bus"] + 1 for row in running("ext_grid")] + [
        row["bus"] + 1 for row in running("gen") if row.get("slack")
    ]
    yield from note_on(
        slacks * (len(set(slacks)) > 1), "bus", "Skipped the fixed angles, since only one can be the slack"
    )
    sharing = Counter(row["bus"] for row in running(*_DRAWING))
    sharing.update(
        row[end]
        for row in _rows(tables, "switch")
        if row["et"] == "b" and row.get("closed")
        for end in ("bus", "element")
    )
    varying = [row for row in running("load") if any(value for key, value in row.items() if key.startswith("const_"))]
    mixed = sorted({row["bus"] + 1 for row in varying if sharing[row["bus"]] > 1})
    yield from note_on(mixed, "bus", "Skipped pandapower's averaging of voltage dependence, so each load keeps its own")
    saved = [option for option in options if option not in (*_FOLLOWED_OPTIONS, *_SOLVER_OPTIONS)]
    yield from note_on(saved, "option", "Skipped what was saved for pandapower's own power flow")


def _loading_limit(row: Record) -> float:
    return float(row.get("max_loading_percent") or 100) / 100


def _add_slack_results(network: Record, tables: Tables) -> None:
    """A slack has no set-point, so only a solved network knows its output."""
    results = [
        tables.get(f"res_{name}", {}).get(index, {}) for name in ("gen", "ext_grid") for index in tables.get(name, {})
    ]
    for unit, row, result in zip(network["generators"], _rows(tables, "gen", "ext_grid"), results, strict=False):
        if row.get("slack", "p_mw" not in row):
            unit["pg"] = result.get("p_mw", 0.0)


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


def _three_windings(row: Record, buses: dict[int, Record], how: Conventions) -> Record:
    ends = [buses[row[f"{side}_bus"]] for side in SIDES]
    exact = three_windings(row, [bus["base_kv"] for bus in ends], how)
    return {
        "windings": [
            {"bus": bus["id"], "rate_a": row[f"sn_{side}_mva"] * _loading_limit(row), "exact": own} | own
            for side, bus, own in zip(SIDES, ends, exact, strict=True)
        ],
        "z": [{"r": 0.0, "x": 0.0}] * 3,
        "mag_g": 0.0,
        "mag_b": 0.0,
        "in_service": row.get("in_service", True),
        "extras": {"winding_in_service": [True] * 3},
    }


def _shunt(row: Record, bus: Record, table: list[Record]) -> Record:
    step = row.get("step", 1)
    mva = complex(row.get("p_mw", 0.0), row["q_mvar"]) * step
    if row.get("step_dependency_table"):
        entries = {(each["id_characteristic"], each["step"]): each for each in table}
        entry = entries[row["id_characteristic_table"], step]
        mva = complex(entry.get("p_mw", 0.0), entry["q_mvar"])
    mva *= (bus["base_kv"] / row.get("vn_kv", bus["base_kv"])) ** 2
    return {"bus": bus["id"], "g": mva.real, "b": -mva.imag, "in_service": row.get("in_service", True)}


def _phases(row: Record, sign: int) -> Record:
    """A balanced power flow takes the sum of the three."""
    mw, mvar = (sum(row.get(name.format(phase), 0.0) for phase in "abc") for name in ("p_{}_mw", "q_{}_mvar"))
    scale, in_service = sign * row.get("scaling", 1), row.get("in_service", True)
    return {"bus": row["bus"] + 1, "p": scale * mw, "q": scale * mvar, "in_service": in_service, "extras": {}}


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
