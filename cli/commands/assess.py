"""`emberline assess`."""

import argparse

from emberline.commands import options, output
from emberline.commands.inputs import Inputs
from emberline.commands.outcome import print_damage
from emberline.engine.records.plans import assessment_record
from emberline.engine.records.verdict import stability_text, threat


def register(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)


def run(arguments: argparse.Namespace) -> None:
    assessment = Inputs(arguments).assessment()
    case, record = assessment.case, assessment_record(assessment)
    output.print_notes(assessment.no_action.notes)
    if arguments.json:
        output.print_json(record)
        return
    output.print_answer(threat(assessment), assessment.harmless)
    output.print_fields(
        {
            "Fire": assessment.fire.name,
            "Lines lost": record["lines"],
            "Corridor flow": f"{assessment.corridor_flow_mw:,.1f} MW",
            "Harmless": assessment.harmless,
            "Without action": stability_text(case, assessment.verdict),
        }
    )
    output.print_table(record["near"][:30], "Nearest lines")
    output.print_table([{"limit": each.label, "margin, MW": each.margin_mw} for each in assessment.margins], "Margins")
    output.print_table(
        [{"margin, MW": each["margin_mw"], "branches": each["branches"]} for each in record["cut_sets"]], "Cut-sets"
    )
    islands = [
        {"island": each.label, "load, MW": each.load_mw, "generation, MW": each.generation_mw}
        for each in assessment.islands
    ]
    output.print_table(islands, "Cut off from the main grid")
    print_damage(case, assessment.no_action)
