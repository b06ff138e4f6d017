"""`emberline check`."""

import argparse

import numpy as np

from emberline import engine
from emberline.commands import options, output
from emberline.commands.inputs import Inputs
from emberline.dashboard.records.plans import case_record, near_rows
from emberline.dashboard.state.whatif import TIMING_KEYS


def register(add: options.AddCommand) -> None:
    parser = add("check", "Read a case, solve its power flow, and list what was read, assumed and skipped.", run)
    options.add_json(parser)
    options.add_inputs(parser, "grid", "day", "fire")


def run(arguments: argparse.Namespace) -> None:
    inputs = Inputs(arguments, dict.fromkeys(TIMING_KEYS, "check lists a fire's lines, and simulates nothing"))
    case = inputs.case()
    record = case_record(case)
    record["notes"] += inputs.notes
    if inputs.fire_flags:
        record["lines"] = [case.branch_keys[each] for each in inputs.fire().branches]
        record["near"] = near_rows(case, inputs.fire())
    try:
        voltage = np.abs(engine.balanced_power_flow(case).voltage_pu)
        record["power_flow"] = {"converged": True, "lowest_pu": voltage.min(), "highest_pu": voltage.max()}
        solved = f"converges; voltages {voltage.min():.3f} to {voltage.max():.3f} pu"
    except engine.SolveError as error:
        record["power_flow"] = {"converged": False, "lowest_pu": None, "highest_pu": None}
        record["notes"].append(str(error))
        solved = "diverges"
    if arguments.json:
        output.print_json(record)
        return
    counts = {key.capitalize(): record[key] for key in ("name", "buses", "branches", "generators", "loads")}
    more = {"Load": f"{record['load_mw']:,.0f} MW", "Dynamic data": record["dynamics"], "AC power flow": solved}
    output.print_fields(counts | more | ({"Fire lines": record["lines"]} if "lines" in record else {}))
    output.print_table(record.get("near", [])[:30], "Nearest lines")
    output.print_table([{"Notes": note} for note in record["notes"]], " ")
