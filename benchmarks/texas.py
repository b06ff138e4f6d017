"""ACTIVSg2000, a synthetic Texas with 1,739 dynamic models: its simulation beside ANDES, and advice on a fire."""

import statistics
from dataclasses import replace

import numpy as np

from benchmarks.simulation import without_inverters
from benchmarks.timing import Row, row, timed, watched_memory
from emberline import engine
from emberline.engine.dynamics.catalogue import MODELS
from emberline.engine.dynamics.run import LONGEST_STEP_S
from emberline.engine.dynamics.stand_ins import typical_record
from emberline.engine.studies.corridors import Corridor, find_corridors
from tests.engine.dynamics.andes_peer import andes_system, angle_difference_deg
from tests.reference import SHARED

UNTIL_S = 10.0
IN_BOTH = ("GENROU", "ESST4B", "IEEET1", "SEXS", "IEEEG1", "TGOV1", "IEEEST")
_TYPICAL = {"machine": "GENROU", "exciter": "SEXS", "governor": "TGOV1"}


def texas() -> engine.Case:
    return engine.load_case(*(SHARED / f"reference/activsg2000/case.{kind}.gz" for kind in ("raw", "dyr")))


def most_loaded_corridor(case: engine.Case) -> Corridor:
    flow_mw = np.abs(engine.balanced_power_flow(case).from_mva.real)
    at_500_kv = [each for each in find_corridors(case) if case.buses.kv[each.ends[0]] == 500]
    return max(at_500_kv, key=lambda each: flow_mw[list(each.burnt)].sum())


def measure() -> list[Row]:
    return [advice(), simulation()]


def advice() -> Row:
    def advise() -> engine.Advice:
        case = texas()
        return engine.advise(
            engine.Planner(engine.assess(case, engine.fire_on_lines(case, most_loaded_corridor(case).burnt)))
        )

    with watched_memory(workers=True) as gigabytes:
        seconds, found = timed(advise)
    detail = f"{max(gigabytes):.2f} GB with the workers; it recommends {found.recommended}"
    return row(
        "Advice, most loaded 500 kV corridor", "5 min, 4 GB", [seconds], seconds <= 300 and max(gigabytes) < 4, detail
    )


def simulation() -> Row:
    """Typical models take the place of those that ANDES lacks, in both simulators. Its step is our longest."""
    case = without_inverters(texas())
    records = [
        each if each.model in IN_BOTH else typical_record(each.unit, _TYPICAL[MODELS[each.model].kind])
        for each in case.dynamics
        if case.units.online[each.unit]
    ]
    case, (line, *_) = replace(case, dynamics=tuple(records)), most_loaded_corridor(case).burnt
    flow = engine.solve_power_flow(case)
    faults, outages = [engine.Fault(int(case.branches.from_bus[line]), 1.0, 0.1, 0.003)], [engine.Outage(line, 1.1)]
    runs = [timed(lambda: engine.simulate(case, flow, faults, outages, UNTIL_S, loads="impedance")) for _ in range(6)][
        1:
    ]
    ours_s, traces = [seconds for seconds, _ in runs], runs[0][1]
    peer = andes_system(case, flow, faults, outages, UNTIL_S, LONGEST_STEP_S)
    peer_s, finished = timed(peer.TDS.run)
    speed_up = peer_s / statistics.median(ours_s)
    detail = f"{speed_up:.0f} times faster; angles within {angle_difference_deg(peer, traces):.2f} degrees"
    met = bool(finished) and traces.failure is None and speed_up >= 10
    return row("Simulation, a fault and a line lost, 10 s", "10 times faster", ours_s, met, detail, "ANDES", [peer_s])
