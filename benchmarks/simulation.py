"""The simulator beside ANDES: WECC 240 without inverter models, a fault and two lines lost, 10 s."""

import statistics
from dataclasses import replace

import numpy as np

from benchmarks.timing import Row, row, timed
from emberline.engine.bundled import bundled_case
from emberline.engine.dynamics.simulate import simulate
from emberline.engine.grid.case import Case, Loads
from emberline.engine.grid.events import Fault, Outage
from emberline.engine.grid.lookup import find_branch, find_bus
from emberline.engine.grid.power_flow import solve_power_flow
from tests.engine.dynamics.andes_peer import andes_system, angle_difference_deg

UNTIL_S = 10.0
TARGET_SPEED_UP = 20
TARGET_ANGLE_DEG = 1.0


def measure() -> list[Row]:
    """Each simulator at its default step, timed from a solved power flow to the last sample, with its code loaded.

    ANDES is given data that make its swing equation and stabiliser equal to ours; docs/method/validation.md says how.
    """
    case = without_inverters(bundled_case())
    flow = solve_power_flow(case)
    faults = [Fault(find_bus(case, 3803), 1.0, 0.1, 0.003)]
    outages = [Outage(find_branch(case, key), 1.1) for key in ("3896-3897", "3894-3895")]
    traces = simulate(case, flow, faults, outages, UNTIL_S, loads="impedance")
    ours_s = [timed(lambda: simulate(case, flow, faults, outages, UNTIL_S, loads="impedance"))[0] for _ in range(15)]
    peers = [andes_system(case, flow, faults, outages, UNTIL_S) for _ in range(3)]
    peer_s = [timed(peer.TDS.run)[0] for peer in peers]
    finished = traces.failure is None and all(peer.dae.t >= UNTIL_S for peer in peers)
    speed_up, angle_deg = statistics.median(peer_s) / statistics.median(ours_s), angle_difference_deg(peers[0], traces)
    return [
        row(
            "Simulation, WECC 240 without inverter models, a fault and two lines lost, 10 s",
            f"{TARGET_SPEED_UP} times faster, angles within {TARGET_ANGLE_DEG:g} degree",
            ours_s,
            finished and speed_up >= TARGET_SPEED_UP and angle_deg <= TARGET_ANGLE_DEG,
            f"{speed_up:.0f} times faster; angles from the centre of inertia within {angle_deg:.2f} degrees",
            "ANDES",
            peer_s,
        )
    ]


def without_inverters(case: Case) -> Case:
    """The same operating point with each inverter plant as a negative load."""
    units = case.units
    plants = units.online & units.is_inverter
    negative = Loads.build(bus=units.bus[plants], power_mva=-solve_power_flow(case).unit_mva[plants])
    loads = Loads.build(**{name: np.r_[old, negative.columns()[name]] for name, old in case.loads.columns().items()})
    return replace(case, units=units.changed(online=units.online & ~plants), loads=loads)
