"""`emberline screen`."""

from __future__ import annotations

import argparse

from emberline import engine
from emberline.commands import options, output
from emberline.commands.inputs import Inputs
from emberline.engine.inputs.resolver import worst_day
from emberline.engine.records import studies as records

_COLUMNS = "rank name fire_index at_stake_mw flow_mw margin_mw overloads load_cut_off_mw"


def register(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--date", metavar="YYYY-MM-DD", help="default: the day with the highest mean fire index")
    parser.add_argument("--simulate", action="store_true", help="also simulate a fire on each, and run every check")
    parser.add_argument("--top", type=int, default=20, metavar="N", help="rows in the table; 0 is all (default: 20)")
    options.add_file(parser, "--csv", "write every corridor")
    options.add_scheduler(parser)
    options.add_json(parser)
    options.add_inputs(parser, "grid", "day")


def run(arguments: argparse.Namespace) -> None:
    if arguments.top < 0:
        raise engine.InputError(f"--top must be 0 or more, not {arguments.top}.")
    idle = {} if arguments.simulate else {"scheduler": "nothing is simulated without --simulate"}
    case = Inputs(arguments, idle | ({"top": "the JSON has every corridor"} if arguments.json else {})).case()
    day, corridors = _day(case, arguments.date), engine.screen_corridors(case)
    if arguments.simulate:
        fires = engine.simulate_corridors(case, corridors, scheduler=arguments.scheduler)
        corridors = records.gather(fires, len(corridors), "corridors", output.show_progress)
    rows = records.screen_rows(case, engine.rank_corridors(case, corridors, day))
    date = case.risk.dates[day] if case.risk else None
    if output.report(arguments, rows, date=date, simulated=arguments.simulate):
        shown = [row | {"grid": records.stability_word(row)} for row in rows[: arguments.top or None]]
        ranking = f"the fire index of {date} times the MW at stake" if date else "the MW at stake, with no fire data"
        title = f"{len(shown)} of {len(rows)} corridors, ranked by {ranking}"
        output.print_columns(shown, f"{_COLUMNS} {'grid' * arguments.simulate} lines", title)
    output.print_notes(f"{row['name']}: {row['failure']}" for row in rows if row["failure"])
    if not rows:
        output.print_notes([f"{case.name} has no lines in service, only transformers."])
    elif case.dynamics and not arguments.simulate:
        output.print_notes(["Stability and voltages are not assessed. Add --simulate for every check."])


def _day(case: engine.Case, date: str | None) -> int:
    if case.risk is None:
        if date:
            raise engine.InputError(f"{case.name} has no fire data for --date to pick from. Give it with --risk-file.")
        return 0
    dates = case.risk.dates
    if date is None:
        return worst_day(case, range(len(case.branches))) or 0
    if date not in dates:
        raise engine.InputError(f"There is no fire index for '{date}'. The data runs from {dates[0]} to {dates[-1]}.")
    return dates.index(date)
