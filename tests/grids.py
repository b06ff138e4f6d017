"""Small made-up grids."""

import numpy as np

from emberline.engine.grid.case import Branches, Buses, Case, DynamicRecord, Loads, Units
from emberline.engine.grid.linear import DcNetwork


def random_case(seed, buses=7, extra_branches=5, tightness=(1.1, 2.0)):
    """A connected grid with gas units, a wind and a solar plant, and ratings `tightness` times its flows."""
    rng = np.random.default_rng(seed)
    ends = [(int(rng.integers(bus)), bus) for bus in range(1, buses)]
    ends += [tuple(int(bus) for bus in rng.choice(buses, 2, replace=False)) for _ in range(extra_branches)]
    circuits = [str(1 + sum(set(pair) == set(other) for other in ends[:row])) for row, pair in enumerate(ends)]
    x_pu = rng.uniform(0.01, 0.06, len(ends))
    start, end = zip(*ends, strict=True)
    branches = Branches.build(from_bus=start, to_bus=end, circuit=circuits, x_pu=x_pu, r_pu=x_pu / 10)
    load_mw = rng.uniform(30, 120, buses)
    output = rng.uniform(0.5, 1.5, 6)
    output *= load_mw.sum() / output.sum()
    units = Units.build(
        bus=np.r_[0, rng.integers(buses, size=5)],
        id=list("123456"),
        p_mw=output,
        p_max_mw=output * rng.uniform(1.5, 2.5, 6),
        fuel=["gas"] * 4 + ["wind", "solar"],
        is_inverter=[False] * 4 + [True] * 2,
        cost_b=np.r_[rng.uniform(20, 60, 4), 0, 0],
        cost_c=np.r_[rng.uniform(0.01, 0.05, 4), 0, 0],
        ramp_mw_per_min=5.0,
    )
    loads = Loads.build(bus=np.arange(buses), power_mva=load_mw * (1 + 0.2j))
    table = Buses.build(number=np.arange(1, buses + 1), kv=230.0)
    flow_mw = DcNetwork(Case("draft", table, branches, units, loads)).scheduled_flow_mw
    rating_mw = np.round(np.abs(flow_mw) * rng.uniform(*tightness, len(ends)) + 5)
    return Case(f"random grid {seed}", table, branches.changed(rating_mw=rating_mw), units, loads)


def town(tie_x_pu=0.1, load_mw=450.0, local_mw=280.0):
    """A town between a large remote machine and a small local one, each on a double circuit. Both are classical."""
    x_pu = [tie_x_pu, tie_x_pu, 0.09, 0.09]
    branches = Branches.build(
        from_bus=[0, 0, 1, 1], to_bus=[1, 1, 2, 2], circuit=list("1212"), x_pu=x_pu, rating_mw=800.0
    )
    units = Units.build(
        bus=[0, 2],
        p_mw=[load_mw - local_mw, local_mw],
        p_max_mw=[1400, 300],
        base_mva=[1800, 330],
        q_min_mvar=[-800, -140],
        q_max_mvar=[800, 140],
        fuel="gas",
        cost_b=[30.0, 25.0],
    )
    loads = Loads.build(bus=[1], power_mva=[load_mw])
    dynamics = (DynamicRecord(0, "GENCLS", (5.5, 2.0)), DynamicRecord(1, "GENCLS", (3.2, 2.0)))
    return Case("town", Buses.build(number=[1, 2, 3], kv=230.0), branches, units, loads, dynamics=dynamics)
