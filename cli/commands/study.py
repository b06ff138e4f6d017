"""`emberline study`."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

from emberline import engine
from emberline.commands import options, output
from emberline.commands.catalogue import STUDIES
from emberline.commands.inputs import Inputs
from emberline.commands.parser import add_command
from emberline.engine.inputs.whatif import WhatIf
from emberline.engine.records import studies as records

MOST_VALUES = 101


def register(command: argparse.ArgumentParser) -> None:
    command.usage = "%(prog)s STUDY [FLAGS]"
    studies = command.add_subparsers(title="studies", metavar="STUDY", required=True, prog=command.prog)

    def study(name: str, run: Callable[[argparse.Namespace], None]) -> argparse.ArgumentParser:
        parser = add_command(studies, name, STUDIES[name])
        parser.set_defaults(study=run)
        options.add_file(parser, "--csv", "write the rows")
        return parser

    sweep = study("sweep", _sweep)
    sweep.add_argument("--risks", type=_listed(float), metavar="A,B", help="default: 0 to 1 in tenths")
    sweep.add_argument("--confidences", type=_listed(float), metavar="A,B", help="default: six, from 0.80 to 0.99")
    risk = study("risk", _risk)
    risk.add_argument("--confidence", type=float, default=engine.DEFAULT_CONFIDENCE, help="ε (default: %(default)s)")
    scenarios = study("scenarios", _scenarios)
    scenarios.add_argument("--counts", type=_listed(int), metavar="A,B", help="default: seven, from 50 to 5000")
    methods = study("methods", _methods)
    methods.add_argument("--sample", type=int, metavar="N", help="scenarios to draw (default: 20)")
    uncertainty = study("uncertainty", _uncertainty)
    for parser in (scenarios, methods, uncertainty):
        options.add_inputs(parser, "sliders")
    methods.set_defaults(risk=1.0, defaults=WhatIf(risk=1.0))
    for parser in (sweep, risk, scenarios, methods):
        options.add_scheduler(parser)
    for parser in (sweep, risk, scenarios, methods, uncertainty):
        options.add_problem(parser)
    paper = study("paper", _paper)
    options.add_json(paper)
    options.add_settings(paper)


def run(arguments: argparse.Namespace) -> None:
    arguments.study(arguments)


def _sweep(arguments: argparse.Namespace) -> None:
    risks, confidences = arguments.risks or engine.SWEEP_RISKS, arguments.confidences or engine.SWEEP_CONFIDENCES
    engine.check_sliders(min(risks), min(confidences))
    engine.check_sliders(max(risks), max(confidences))
    solves = engine.sweep(Inputs(arguments).assessment(), risks, confidences, scheduler=arguments.scheduler)
    rows = records.sweep_rows(records.gather(solves, len(risks) * len(confidences), "plans", output.show_progress))
    if output.report(arguments, rows):
        output.print_table(records.cost_grid(rows), "Added cost, $/h")
    output.print_notes(f"λ* {row['risk']:g}, ε {row['confidence']:g}: {row['failure']}" for row in _failed(rows))


def _risk(arguments: argparse.Namespace) -> None:
    assessment = Inputs(arguments).assessment()
    replays = engine.risk_curve(assessment, arguments.confidence, scheduler=arguments.scheduler)
    points = records.gather(replays, engine.RISK_CURVE_POINTS, "replays", output.show_progress)
    rows, finding = records.risk_rows(points), records.survival_finding(assessment.case, points)
    if output.report(arguments, rows, **asdict(engine.survival(points)), finding=finding):
        output.print_columns(rows, "risk cost_per_h static_risk transient_risk stable tsi overloads", finding)
    output.print_notes(f"λ* {row['risk']:g}: {row['failure']}" for row in _failed(rows))


def _scenarios(arguments: argparse.Namespace) -> None:
    inputs = Inputs(arguments, {"scenarios": "--counts gives the counts"})
    assessment, whatif, counts = inputs.assessment(), inputs.whatif, arguments.counts or engine.SCENARIO_COUNTS
    solves = engine.scenario_counts(assessment, whatif.risk, whatif.confidence, counts, scheduler=arguments.scheduler)
    points = records.gather(solves, len(counts) * (1 + assessment.settings.tighten), "plans", output.show_progress)
    rows, finding = records.count_rows(points), records.counts_finding(points, whatif.confidence)
    if output.report(arguments, rows, finding=finding):
        columns = "scenarios tightened cost_per_h solve_s cost_error redispatch_error reliability"
        output.print_columns(rows, columns, finding)
    output.print_notes(f"{row['scenarios']} scenarios: {row['failure']}" for row in _failed(rows))


def _methods(arguments: argparse.Namespace) -> None:
    inputs = Inputs(arguments)
    sample = engine.METHOD_SAMPLE if arguments.sample is None else arguments.sample
    assessment, whatif = inputs.assessment(), inputs.whatif
    replays = engine.compare_methods(assessment, whatif.risk, whatif.confidence, sample, scheduler=arguments.scheduler)
    outcomes = records.gather(replays, sample * len(engine.METHODS), "replays", output.show_progress)
    rows, finding = records.method_rows(outcomes), records.methods_finding(outcomes)
    if output.report(arguments, rows, methods=dict(engine.METHODS), finding=finding):
        output.print_fields(engine.METHODS)
        shown = records.shown_method_rows(rows)
        named = [row | {"scenario": "mean" if row["scenario"] is None else row["scenario"]} for row in shown]
        columns = "scenario method plan_cost_per_h generation_cost_per_h shed_cost_per_h cost_per_h shed_mw lost_mw"
        output.print_columns(named, f"{columns} slipped", finding)
    output.print_notes(records.slip_warnings(outcomes))
    output.print_notes(f"{row['method']}: {row['failure']}" for row in _failed(rows[: len(engine.METHODS)]))


def _uncertainty(arguments: argparse.Namespace) -> None:
    inputs = Inputs(arguments)
    planner, whatif = engine.Planner(inputs.assessment()), inputs.whatif
    histograms, plan = engine.histograms(planner, whatif.risk), planner.solve(whatif.risk, whatif.confidence)
    fits = records.fit_rows(histograms)
    uncovered = [asdict(each) for each in engine.scenario_points(planner, plan) if not each.covered]
    if output.report(arguments, records.histogram_rows(histograms), fits=fits, uncovered=uncovered):
        output.print_table(fits)
        title = f"The plan leaves out {len(uncovered)} of {planner.scenario_count} scenarios"
        output.print_columns(uncovered, "scenario weight risk error_mw excess_mw broken_limit", title)


def _paper(arguments: argparse.Namespace) -> None:
    rows = engine.paper_comparison(Inputs(arguments).whatif.settings, progress=output.show_progress)
    if output.report(arguments, [asdict(row) for row in rows]):
        output.print_table(records.paper_rows(rows), "Table III is for λ* = 0.3 / 0.5 / 0.9, at ε = 0.95")


def _failed(rows: Sequence[records.Record]) -> list[records.Record]:
    return [row for row in rows if row["failure"]]


def _listed(kind: type) -> Callable[[str], list[Any]]:
    def parse(text: str) -> list[Any]:
        try:
            values = list(dict.fromkeys(kind(each) for each in text.replace(";", ",").split(",") if each.strip()))
        except ValueError:
            values = []
        if not 0 < len(values) <= MOST_VALUES:
            what = "whole numbers" if kind is int else "numbers"
            raise argparse.ArgumentTypeError(f"give 1 to {MOST_VALUES} {what} separated by commas, not '{text[:60]}'")
        return values

    return parse
