"""pandapower's switches: between buses they are branches, and at a branch's end they open it."""

import math

from emberline.engine.readers.formats.network import Record, branch

Tables = dict[str, dict[int, Record]]  # the rows of each table, by index


def apply_switches(network: Record, tables: Tables, buses: dict[int, Record], rx_ratio: float) -> None:
    indices = [(kind, index) for kind, table in (("l", "line"), ("t", "trafo")) for index in tables.get(table, {})]
    branches = dict(zip(indices, network["branches"], strict=True))
    three_windings = dict(zip(tables.get("trafo3w", {}), network["transformers_3w"], strict=True))
    dead = {bus["id"] for bus in buses.values() if bus["kind"] == "ISOLATED"}
    open_ends = {key: {each["from"], each["to"]} & dead if key[0] == "l" else set() for key, each in branches.items()}
    for row in tables.get("switch", {}).values():
        bus, closed = buses[row["bus"]], row.get("closed", True)
        if row["et"] == "b":
            z_pu = row.get("z_ohm", 0.0) * network["base_mva"] / bus["base_kv"] ** 2
            impedance_pu = z_pu * complex(rx_ratio, 1) / math.hypot(rx_ratio, 1)
            rating_mva = math.sqrt(3) * bus["base_kv"] * row.get("in_ka", 0.0)
            network["branches"].append(branch(bus["id"], row["element"] + 1, impedance_pu, closed, rate_a=rating_mva))
        elif row["et"] == "t3" and not closed:
            _open_winding(three_windings[row["element"]], bus["id"])
        elif not closed:
            open_ends[row["et"], row["element"]].add(bus["id"])
    for key, ends in open_ends.items():
        each = branches[key]
        if len(ends) == 1 and each["in_service"]:
            fed = "to" if each["from"] in ends else "from"
            mva = _stub_pu(each, fed) * network["base_mva"]
            network["shunts"].append({"bus": each[fed], "g": mva.real, "b": mva.imag, "in_service": True})
        each["in_service"] &= not ends


def _stub_pu(record: Record, fed: str) -> complex:
    """A branch that is open at one end still draws its charging or magnetising current at the other."""
    y_from, y_to = (complex(record["charging"][f"g_{end}"], record["charging"][f"b_{end}"]) for end in ("fr", "to"))
    near, far = (y_from, y_to) if fed == "from" else (y_to, y_from)
    admittance = near + far / (1 + far * complex(record["r"], record["x"]))
    return admittance / (record["tap"] or 1.0) ** 2 if fed == "from" else admittance


def _open_winding(transformer: Record, bus: int) -> None:
    side = [winding["bus"] for winding in transformer["windings"]].index(bus)
    if transformer["extras"]["winding_in_service"][side]:
        transformer["extras"]["winding_in_service"][side] = False
        stub = _stub_pu(transformer["windings"][side]["exact"], "to")
        transformer |= {"mag_g": transformer["mag_g"] + stub.real, "mag_b": transformer["mag_b"] + stub.imag}
