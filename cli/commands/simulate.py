"""`emberline simulate`."""

from __future__ import annotations

import argparse
import io
import re
from pathlib import Path

import numpy as np

from emberline import engine
from emberline.commands import options, output
from emberline.commands.inputs import Inputs
from emberline.dashboard.records.spreadsheet import csv_text
from emberline.dashboard.state.whatif import FIRE_KEYS, TIMING_KEYS

SAMPLE_S = 0.01
USUAL_S, AFTER_EVENTS_S, LONGEST_S = 20.0, 15.0, 300.0
FAULT_REACTANCE_PU = 0.0005
_NUMBER = r"\s*(\d+\.?\d*|\.\d+)\s*"


def register(add: options.AddCommand) -> None:
    parser = add("simulate", "Simulate the fire, or your own trips and faults, with no action.", run)
    parser.add_argument("--trip", action="append", default=[], metavar="LINE@S", help="such as 101-102@1.0; repeats")
    parser.add_argument(
        "--fault", action="append", default=[], metavar="BUS@S+S", help="such as 3803@2.0+0.25; repeats"
    )
    parser.add_argument("--until", type=float, metavar="S", help="default: 20, or 15 past the last event")
    parser.add_argument(
        "--loads", choices=("case", "impedance", "current", "power"), default="case", help="the load model"
    )
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write the rotor angles and bus voltages")
    options.add_json(parser)
    options.add_inputs(parser, "grid", "day", "fire")


def run(arguments: argparse.Namespace) -> None:
    if arguments.until is not None and not 0 < arguments.until <= LONGEST_S:
        raise engine.InputError(f"--until must be above 0 and at most {LONGEST_S:g} s, not {arguments.until:g}.")
    inputs = Inputs(arguments, _idle_flags(arguments))
    case = inputs.case()
    if not case.dynamics:
        raise engine.InputError(f"{case.name} has no dynamic data to simulate. Give its DYR file with --dynamics.")
    fire = _events(arguments, inputs)
    flow, loads = engine.solve_power_flow(case), arguments.loads
    until_s = arguments.until or min(max(USUAL_S, fire.end_s + AFTER_EVENTS_S), LONGEST_S)
    traces = engine.simulate(case, flow, fire.faults, fire.outages, until_s, loads=loads, sample_s=SAMPLE_S)
    if arguments.csv:
        header = [f"angle_deg:{case.unit_keys[unit]}" for unit in traces.machines]
        header += [f"voltage_pu:{number}" for number in case.buses.number]
        body = io.StringIO()
        np.savetxt(body, np.column_stack([traces.time_s, traces.angle_deg, traces.voltage_pu]), "%.9g", ",")
        output.write_file(arguments.csv, csv_text([], ["time_s", *header]) + body.getvalue())
    stability = engine.judge_stability(traces)
    if traces.failure and stability.slip_time_s is None:
        raise engine.SolveError(traces.failure)
    output.print_notes([*traces.notes, *filter(None, [traces.failure])])
    if stability.status is engine.Status.NOT_JUDGED:
        output.print_notes([f"The run ends too soon to judge its last event, at {fire.end_s:g} s. Raise --until."])
    record = {
        "fire": fire.name,
        "until_s": float(traces.time_s[-1]),
        "stable": stability.stable_if_judged,
        "tsi": stability.tsi,
        "slip_time_s": stability.slip_time_s,
        "critical_machines": [case.unit_keys[unit] for unit in stability.critical_machines],
    }
    if arguments.json:
        output.print_json(record)
    else:
        output.print_fields(record if record["stable"] is not None else record | {"stable": "not judged"})


def _idle_flags(arguments: argparse.Namespace) -> dict[str, str]:
    if arguments.trip or arguments.fault:
        unused = [key for key in FIRE_KEYS if not (key == "fault_reactance" and arguments.fault)]
        return dict.fromkeys(unused, "--trip and --fault give the only events")
    undisturbed = arguments.case and not (arguments.fire or arguments.lines or arguments.point or arguments.perimeter)
    return dict.fromkeys(TIMING_KEYS, "no line burns") if undisturbed else {}


def _events(arguments: argparse.Namespace, inputs: Inputs) -> engine.Fire:
    case, whatif = inputs.case(), inputs.whatif
    if not (arguments.trip or arguments.fault):
        return engine.named_fire(case, "none") if whatif.case and not inputs.fire_flags else inputs.fire()
    reactance_pu = FAULT_REACTANCE_PU if whatif.fault_reactance is None else whatif.fault_reactance
    engine.FireTiming(reactance_pu=reactance_pu)  # refuses a reactance that is out of range
    faults, outages = [], []
    for text in arguments.fault:
        if not (match := re.fullmatch(rf"(.+)@{_NUMBER}\+{_NUMBER}", text)) or float(match[3]) == 0:
            raise engine.InputError(f"--fault takes BUS@START+DURATION, such as 3803@2.0+0.25, not '{text}'.")
        faults.append(engine.Fault(engine.find_bus(case, match[1]), float(match[2]), float(match[3]), reactance_pu))
    for text in arguments.trip:
        if not (match := re.fullmatch(rf"(.+)@{_NUMBER}", text)):
            raise engine.InputError(f"--trip takes LINE@TIME, such as 101-102@1.0, not '{text}'.")
        outages.append(engine.Outage(engine.find_branch(case, match[1]), float(match[2])))
    last_s = max([each.start_s for each in faults] + [each.time_s for each in outages])
    if last_s >= (arguments.until or LONGEST_S):
        raise engine.InputError(f"The event at {last_s:g} s comes after the simulation ends. Raise --until.")
    return engine.Fire("Your events", tuple(faults), tuple(sorted(outages, key=lambda each: each.time_s)))
