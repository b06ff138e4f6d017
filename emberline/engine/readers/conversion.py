"""From powerio's serialised network to a `Case`."""

from typing import Any

import numpy as np

from emberline.engine.grid.case import BASE_MVA, Branches, Buses, Case, Loads, SwitchedShunt, Units


def to_case(name: str, data: dict[str, Any]) -> Case:
    row = {bus["id"]: index for index, bus in enumerate(data["buses"])}
    scale = BASE_MVA / data["base_mva"]
    def col(table: str, key: str) -> Any:
        return np.array([each[key] for each in data[table]])
    def at(table: str, key: str = "bus") -> Any:
        return np.array([row[each[key]] for each in data[table]], int)
    fixed = np.zeros(len(row), complex)
    shunts = []
    for each in data["shunts"]:
        if each["in_service"] and each.get("control"):
            steps = np.cumsum([0.0] + [b["b"] for b in each["control"]["blocks"] for _ in range(b["steps"])])
            shunts.append(SwitchedShunt(row[each["bus"]], each["b"], tuple(sorted(steps.tolist()))))
        elif each["in_service"]:
            fixed[row[each["bus"]]] += each["g"] + 1j * each["b"]
    buses = Buses.build(number=col("buses", "id"), name=[b["name"] or "" for b in data["buses"]], kv=col("buses", "base_kv"),
        area=col("buses", "area"), vm_pu=col("buses", "vm"), va_deg=col("buses", "va"), shunt_mw=fixed.real, shunt_mvar=fixed.imag)
    tap, rate = col("branches", "tap"), col("branches", "rate_a")
    branches = Branches.build(from_bus=at("branches", "from"), to_bus=at("branches", "to"), x_pu=col("branches", "x") * scale,
        r_pu=col("branches", "r") * scale, b_pu=col("branches", "b") / scale, circuit=[b["extras"].get("id", "1") for b in data["branches"]],
        tap=np.where(tap == 0, 1, tap), shift_deg=col("branches", "shift"), rating_mw=np.where(rate > 0, rate, np.inf),
        in_service=col("branches", "in_service"), is_transformer=tap != 0)
    meta = {m["component"]["local_id"]: m["properties"] for m in (data.get("detailed_connectivity") or {}).get("component_metadata", []) if m["component"]["component_type"] == "generator"}
    extra = [meta.get(g["uid"], {}) for g in data["generators"]]
    units = Units.build(bus=at("generators"), id=[e.get("psse_eqid", "1") for e in extra], online=col("generators", "in_service"),
        v_set_pu=buses.vm_pu[at("generators")], x_source_pu=[float(e.get("psse_zx", 1)) for e in extra], r_source_pu=[float(e.get("psse_zr", 0)) for e in extra],
        **{ours: col("generators", key) for ours, key in {"p_mw": "pg", "q_mvar": "qg", "p_max_mw": "pmax", "p_min_mw": "pmin", "q_max_mvar": "qmax", "q_min_mvar": "qmin", "base_mva": "mbase"}.items()})
    models = [each.get("voltage_model") or {"p_constant_power": each["p"], "q_constant_power": each["q"]} for each in data["loads"]]
    loads = Loads.build(bus=at("loads"), id=[e["extras"].get("id", "1") for e in data["loads"]],
        **{f"{k}_mva": [complex(m.get(f"p_constant_{k}", 0), m.get(f"q_constant_{k}", 0)) for m in models] for k in ("power", "current", "impedance")}).take(col("loads", "in_service").astype(bool))
    return Case(name, buses, branches, units, loads, int(np.argmax(col("buses", "kind") == "REF")), data["base_frequency"], tuple(shunts))
