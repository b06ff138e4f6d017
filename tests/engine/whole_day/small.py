"""A small grid whose day has real choices: a slow cheap unit, two that start and stop, and water."""

from dataclasses import replace

import numpy as np

from emberline import engine
from emberline.engine.grid.case import Branches, Buses, Case, Loads, Units

SHAPE = (
    0.55,
    0.5,
    0.5,
    0.5,
    0.52,
    0.58,
    0.66,
    0.72,
    0.76,
    0.8,
    0.84,
    0.88,
    0.92,
    0.96,
    1.0,
    1.04,
    1.06,
    1.05,
    1.0,
    0.94,
    0.86,
    0.76,
    0.66,
    0.6,
)


def valley(seed=0, corridor_mw=200.0):
    """Cheap coal at bus 1 feeds a town at bus 2 over a double circuit, and round by bus 3."""
    rng = np.random.default_rng(seed)
    branches = Branches.build(
        from_bus=[0, 0, 0, 2],
        to_bus=[1, 1, 2, 1],
        circuit=list("1211"),
        x_pu=[0.05, 0.05, 0.06, 0.06],
        rating_mw=[corridor_mw, corridor_mw, 130, 260],
    )
    units = Units.build(
        bus=[0, 1, 1, 2],
        id=list("CABH"),
        fuel=["coal", "gas", "gas", "hydro"],
        online=[True, True, False, True],
        p_mw=[290, 70, 0, 40],
        p_max_mw=[320, 140, 160, 90],
        min_output_mw=[60, 25, 30, 0],
        cost_b=np.array([18, 38, 46, 0]) * rng.uniform(0.85, 1.15, 4),
        no_load_cost_per_h=np.array([0, 400, 250, 0]) * rng.uniform(0.5, 2, 4),
        start_cost=np.array([0, 900, 500, 0]) * rng.uniform(0.3, 2, 4),
        min_up_h=[48, *rng.integers(1, 4, 2), 0],
        min_down_h=[48, *rng.integers(1, 4, 2), 0],
        ramp_mw_per_min=[0.9, 1.5, 3, 10],
    )
    loads = Loads.build(bus=[1], power_mva=[400.0])
    return Case("valley", Buses.build(number=[1, 2, 3], kv=230.0), branches, units, loads)


def with_sun(case):
    """The hydro unit becomes a solar plant."""
    return replace(
        case, units=case.units.changed(fuel=["coal", "gas", "gas", "solar"], is_inverter=[False] * 3 + [True])
    )


def shaped_day(**more):
    return engine.Day(profile=engine.Profile("shape", SHAPE), **more)


def corridor_fire(case):
    return engine.fire_on_lines(case, ["1-2-1", "1-2-2"])
