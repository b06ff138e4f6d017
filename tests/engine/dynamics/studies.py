"""Cases and events that several of these tests use."""

from dataclasses import replace

import numpy as np

from emberline.engine.dynamics.catalogue import MODELS
from emberline.engine.dynamics.simulate import simulate
from emberline.engine.dynamics.stand_ins import TYPICAL
from emberline.engine.dynamics.traces import Traces
from emberline.engine.grid.case import Branches, Buses, Case, DynamicRecord, Loads, Units
from emberline.engine.grid.events import Fault, Outage
from emberline.engine.grid.lookup import find_branch, find_bus
from emberline.engine.grid.power_flow import solve_power_flow

_DUAL_INPUT = (1, 0, 3, 0, 5, 1, 2, 2, 0.02, 2, 0, 2, 0.25, 1, 0.5, 0.1, 10, 0.2, 0.04, 0.3, 0.05)
_REEC = (
    *(0, 0, 1, 0, 0, 0.9, 1.1, 0.02, -0.1, 0.1, 2, 1.1, -1.1, 0, 0.05),
    *(0.44, -0.44, 1.1, 0.9, 0, 0.1, 0, 40, 0.02, 99, -99, 1, 0, 1.1, 0.02),
)
CONSTANTS = TYPICAL | {
    "GENCLS": (4, 0),
    "GENSAL": (5, 0.05, 0.1, 4, 0, 1.1, 0.7, 0.35, 0.25, 0.12, 0.1, 0.4),
    "ESAC1A": (0.02, 0, 0, 300, 0.02, 14, -14, 0.8, 0.03, 1, 0.2, 0.38, 1, 3.1, 0.03, 4.2, 0.1, 6, -5),
    "EXDC2": (0.02, 40, 0.05, 1, 0.8, 9, -9, 1, 0.6, 0.08, 1.2, 0, 2, 0.05, 3, 0.3),
    "ESDC2A": (0.02, 50, 0.05, 0.5, 0.3, 9, -9, 1, 0.5, 0.07, 1.1, 0, 2, 0.1, 3, 0.4),
    "IEEEX1": (0.03, 30, 0.06, 0, 0, 9, -9, -0.05, 0.5, 0.08, 1, 0, 2, 0.02, 3, 0.2),
    "EXST1": (0.02, 0.5, -0.5, 1, 4, 80, 0.05, 9, -9, 0.05, 0.01, 1),
    "ESST3A": (0.02, 0.3, -0.3, 8, 1, 5, 40, 0.02, 99, -99, 1, 4, 0.4, 7, 0.1, 0.01, 6, 10, 0.4, 99, 0),
    "GAST": (0.05, 0.4, 0.1, 3, 1, 2, 1, 0, 0.1),
    "HYGOV": (0.05, 0.4, 5, 0.05, 0.3, 0.2, 1, 0, 1.2, 1.1, 0.3, 0.08),
    "IEEEG1": (0, 0, 20, 0.2, 0.05, 0.15, 0.3, -0.3, 1, 0, 0.2, 0.3, 0, 4, 0.3, 0, 0.4, 0.2, 0, 0.3, 0.2, 0),
    "IEEEST": (1, 0, 0.03, 0.0004, 0.02, 0, 0.01, 0.0002, 0.2, 0.05, 0.3, 0.1, 3, 3, 5, 0.1, -0.1, 0, 0),
    "GENROE": TYPICAL["GENROU"],
    "GENSAE": TYPICAL["GENSAL"],
    "IEEET1": (0.02, 40, 0.05, 9, -9, 1, 0.6, 0.08, 1.2, 0, 2, 0.05, 3, 0.3),
    "ESDC1A": (0.02, 50, 0.05, 0.5, 0.3, 9, -9, 1, 0.5, 0.07, 1.1, 0, 2, 0.1, 3, 0.4),
    "EXAC1": (0.02, 1, 0.8, 200, 0.03, 14, -14, 0.8, 0.03, 1, 0.2, 0.38, 1, 3.1, 0.03, 4.2, 0.1),
    "ESAC6A": (0.02, 400, 15, 3, 0.2, 0.9, 20, -20, 12, -12, 1, 9, 5, 20, 0.08, 0.02, 0.1, 0.3, 1, 3, 0.03, 4, 0.1),
    "ESST1A": (1, 1, 0.02, 0.5, -0.5, 1, 4, 0.3, 0.2, 80, 0.05, 12, -12, 9, -9, 0.05, 0.01, 1, 4, 9),
    "ESST4B": (0.02, 4, 3, 1, -0.9, 0.02, 1, 2, 1, -0.9, 0.1, 6, 0.3, 9, 0.08, 0.05, 10),
    "EXPIC1": (0.02, 3, 1, 2, -2, 0.03, 0.1, 0.05, 2, -2, 0.2, 1, 0.1, 9, -7, 1, 0.1, 3, 0.03, 4, 0.1, 6, 0.2, 0.08),
    "SCRX": (0.1, 10, 100, 0.05, -4, 5, 0, 10),
    "IEESGO": (0.1, 0.05, 0.2, 0.25, 6, 0.4, 20, 0.7, 0.55, 1, 0),
    "PSS2A": (*_DUAL_INPUT, 0.1, -0.1),
    "PSS2B": (*_DUAL_INPUT, 0.1, 0.04, 0.1, -0.1, 2, -2, 0.1, -0.1),
    "REECB1": _REEC,
    "REECA1": (*_REEC[:4], 0, *_REEC[4:14], 0, 0, 0, *_REEC[14:23], 0, *_REEC[23:], *[0] * 16),
    "REECC1": (*_REEC, *[0] * 16, 999, 0.5, 0.8, 0.2),
    "REPCA1": (
        *(0, 0, 0, 0, 0, 0, 0, 0.02, 0.5, 3, 0, 0.05, 0.7, 0, 0, 0, 0.3, -0.3, 0, 0, 0.6, -0.6),
        *(0.3, 1, 0.05, 0, 0, 1, -1, 1, 0, 0.1, 0, 0),
    ),
}


def record(model, unit=1, **changes):
    """A record with plausible constants, some of them changed by name."""
    values = vars(MODELS[model].named(CONSTANTS[model]))
    assert changes.keys() <= values.keys()
    return DynamicRecord(unit, model, tuple(float(value) for value in (values | changes).values()))


def small_case(*records, mw=70.0, load_mva=0j, grid=None):
    """Unit 1 at bus 2, a transformer to the load at bus 1, and two lines (branches 0, 1) to an infinite bus 0."""
    branches = Branches.build(from_bus=[0, 0, 1], to_bus=[1, 1, 2], x_pu=[0.3, 0.3, 0.1], circuit=["1", "2", "1"])
    units = Units.build(
        bus=[0, 2],
        p_mw=[0, mw],
        p_max_mw=[1000, 100],
        v_set_pu=[1.0, 1.03],
        base_mva=[1000, 100],
        x_source_pu=[1e-5, 0.3],
        is_inverter=[False, any(each.model == "REGCA1" for each in records)],
    )
    dynamics = (*(grid or [record("GENCLS", 0, h=0)]), *records)
    loads = Loads.build(bus=[1], power_mva=load_mva)
    return Case("small grid", Buses.build(number=[10, 11, 12]), branches, units, loads, dynamics=dynamics)


def run(case, faults=(), outages=(), until_s=5.0, **options):
    return simulate(case, solve_power_flow(case), faults, outages, until_s, **options)


def path26(case):
    """The default fire's faults and outages."""
    starts_s, lines = (2.0, 2.3, 2.6), ("3896-3897", "3894-3895", "3892-3893")
    faults = [Fault(find_bus(case, 3803), start_s, 0.25, 0.0005) for start_s in starts_s]
    return faults, [
        Outage(find_branch(case, key), start_s + 0.25) for key, start_s in zip(lines, starts_s, strict=True)
    ]


def drift(traces):
    """The largest move from the first sample of any angle, in degrees, or voltage or power, in thousandths of a pu."""
    moves = (traces.angle_deg, 1000 * traces.voltage_pu, 10 * traces.inverter_mw, 10 * traces.inverter_mvar)
    return max(np.abs(each - each[0]).max(initial=0) for each in moves)


def made_up_traces(time_s, **given):
    """Traces of as many machines as `angle_deg` has columns, with zeros for what is not given."""
    zeros = np.zeros_like(given.get("angle_deg", np.zeros((len(time_s), 1))), float)
    count = zeros.shape[1]
    series = dict.fromkeys(("angle_deg", "speed_pu", "electrical_mw", "mechanical_mw", "field_pu"), zeros)
    blank = Traces(
        time_s=np.asarray(time_s, float),
        machines=np.arange(count) + 10,
        inertia_mws=np.ones(count),
        lost_s=np.full(count, np.inf),
        inverters=np.array([1]),
        inverter_mw=np.full((len(time_s), 1), 70.0),
        inverter_mvar=np.zeros((len(time_s), 1)),
        voltage_pu=np.ones((len(time_s), 3), np.float32),
        islanded=np.zeros(3, bool),
        frequency_hz=np.full((len(time_s), 3), 60, np.float32),
        remains=None,
        **series,
    )
    return replace(blank, **given)
