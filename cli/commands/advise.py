"""`emberline advise`."""

import argparse
from pathlib import Path

from emberline import engine
from emberline.commands import batches, options, output
from emberline.commands.briefing import write_briefing
from emberline.commands.inputs import Inputs
from emberline.commands.outcome import print_orders
from emberline.engine.records import advice as records
from emberline.engine.records.orders import ORDER_COLUMNS, order_rows
from emberline.engine.records.spreadsheet import csv_text
from emberline.engine.records.verdict import threat

_COSTS = {"cost_per_h": "standing, $/h", "strike_cost": "a strike, $", "expected_cost": "expected, $"}


def register(parser: argparse.ArgumentParser) -> None:
    options.add_inputs(parser, "sliders")
    options.add_draws(parser)
    options.outputs(parser).add_argument("--csv", type=Path, metavar="FILE", help="write the recommended orders")
    options.outputs(parser).add_argument(
        "--briefing", type=Path, metavar="FILE", help="write the advice as one offline HTML page"
    )
    batches.add_scheduler(parser)
    options.add_problem(parser)


def run(arguments: argparse.Namespace) -> None:
    inputs = Inputs(arguments)
    planner, whatif = engine.Planner(assessment := inputs.assessment()), inputs.whatif
    how = {"scheduler": arguments.scheduler, "progress": output.show_progress}
    advice = engine.advise(planner, whatif.risk, whatif.confidence, arguments.draws, **how)
    plan = advice.response(advice.recommended).plan
    assert plan
    if arguments.csv:
        output.write_file(arguments.csv, csv_text(order_rows(assessment, plan, with_voltage=True), ORDER_COLUMNS))
    if arguments.briefing:
        write_briefing(arguments.briefing, planner, plan, planner.verdict(plan), inputs.area(), advice=advice)
    output.print_notes(filter(None, [*plan.notes, records.arming_note(assessment)]))
    if arguments.json:
        output.print_json(records.advice_record(assessment, advice))
        return
    headline = f"{records.recommendation(assessment, advice)} {records.unanswered_text(advice)}".strip()
    output.print_answer(headline, advice.response(advice.recommended).secure and advice.final)
    output.print_fields(
        {
            "Fire": f"{assessment.fire.name}. {threat(assessment)}",
            "Why": records.reason(assessment, advice),
            "By risk": records.changes_text(advice),
            "Assumed": records.switch_text(advice),
        }
    )
    title = f"Responses at λ* = {advice.risk:g}, over {assessment.settings.hours:g} h"
    rows = [
        {_COSTS.get(key, key): output.Whole.of(value) if key in _COSTS else value for key, value in row.items()}
        for row in records.response_rows(assessment, advice)
    ]
    output.print_table(rows, title)
    print_orders(assessment, plan)
