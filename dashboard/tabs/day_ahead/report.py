"""A day-ahead result, as the tab shows it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from dash import html

from emberline import engine
from emberline.dashboard.figures.predictor import predictor_figure
from emberline.dashboard.tabs.shared_tables import MOVES, load_shed_section
from emberline.dashboard.ui.components import Heading, Stat, stats, table
from emberline.dashboard.ui.graphs import graph
from emberline.dashboard.ui.theme import Palette
from emberline.dashboard.ui.widgets import empty_state, note, section
from emberline.engine import words
from emberline.engine.records.day_ahead import saving_rows, start_rows, violation_rows
from emberline.engine.records.orders import voltage_rows

_STARTS = (
    Heading("name", "Unit"),
    Heading("output_mw", "To, MW", 0, help="If the fire is certain"),
    Heading(
        "fixed_cost_per_h", "Fixed, $/h", 0, help="No-load cost, and the start-up cost spread over its minimum run"
    ),
    Heading("saving_per_h", "Saves, $/h", 0, help="Net of its fixed cost, against the worst case without it"),
    Heading("why", "Why"),
)
_SAVINGS = (
    Heading("risk", "Fire risk λ*", 2),
    Heading("with_cost_per_h", "Started, $/h", 0, help="Fixed costs and voltage actions included"),
    Heading("without_cost_per_h", "Not started, $/h", 0, help="A dash: there is no plan"),
    Heading("saving_per_h", "Saving, $/h", 0, signed=True),
    Heading("shed", "Shed avoided, MW", 0),
)
_VIOLATIONS = (
    Heading("name", "Plant"),
    Heading("mw", "At stake, MW", 0),
    Heading("before", "Before"),
    Heading("after", "After"),
)


def report(found: engine.DayAhead, palette: Palette, training: bool) -> list[Any]:
    """`training` says that its predictor is still to come."""
    warnings = [text for text in found.notes if text not in found.case.notes]
    return [
        _headline(found),
        *(note(text, "warn") for text in warnings),
        _starts(found),
        *_savings(found),
        *load_shed_section("Load to shed in the worst case", found.case, found.commitment.shed_mw),
        *_voltage(found),
        section("Predicted against simulated margins", *_predictor(found, palette, training)),
    ]


def _headline(found: engine.DayAhead) -> Any:
    commitment, voltage, shed_mw = found.commitment, found.voltage, found.commitment.shed_mw.sum()
    failing = "–" if voltage.failure else f"{len(voltage.before)} → {len(voltage.after)}"
    return stats(
        [
            Stat("Units to start", str(len(commitment.starts)), "", f"of {commitment.candidates} possible"),
            Stat("Worst-case cost", words.whole(commitment.cost_per_h), "$/h", "λ = 1, every scenario"),
            Stat("Load shed", words.whole(shed_mw), "MW", "in that worst case", "bad" * bool(shed_mw)),
            Stat("Fail ride-through", failing, "", "before → after", "warn" * bool(voltage.after)),
        ]
    )


def _starts(found: engine.DayAhead) -> html.Section:
    rows = [row | {"key": f"unit:{row['unit']}", "tone": "up"} for row in start_rows(found)]
    empty = "No start would pay for itself." if found.commitment.candidates else "No unit is off and able to start."
    return section("Units to start", table("Units to start", _STARTS, rows, empty=empty, first=6))


def _savings(found: engine.DayAhead) -> list[html.Section]:
    rows = [row | {"shed": row["without_shed_mw"] - row["with_shed_mw"]} for row in saving_rows(found)]
    lead = (
        f"The real-time plan at ε {engine.DEFAULT_CONFIDENCE:g}, with these decisions and without. A start insures "
        "against a certain fire, so at a lower risk it can cost more than it saves."
    )
    title = "What the starts save in real time"
    return [section(title, table(title, _SAVINGS, rows), lead=lead)] if rows else []


def _voltage(found: engine.DayAhead) -> list[html.Section]:
    voltage = found.voltage
    if voltage.failure:
        return [section("Switching list", empty_state(voltage.failure))]
    rows = [
        row | {"key": f"unit:{row['unit']}", "tone": "good" if row["cured"] else "warn"}
        for row in violation_rows(found)
    ]
    moves = voltage_rows(found.case, voltage.actions)
    violations = table("Ride-through before and after", _VIOLATIONS, rows, empty="Every plant rides through.", first=6)
    return [
        section(
            "Switching list",
            table("Switching list", MOVES, moves, empty="No move cures a plant." if rows else "No move is needed."),
            lead="A move is kept only if a plant or a check fails without it.",
        ),
        section("Ride-through", violations, lead="The fire simulated on the worst-case dispatch."),
    ]


def _predictor(found: engine.DayAhead, palette: Palette, training: bool) -> list[Any]:
    if not (predictor := found.predictor):
        why = "The predictor is being trained. Until then, a" if training else "This plan has no predictor. A"
        needless = not (found.case.dynamics and found.fire.outages)
        return [empty_state("There are no margins to predict." if needless else f"{why} change in load is simulated.")]
    held_out, (low, high) = int(predictor.held_out.sum()), predictor.change_range
    unsafe = round(predictor.unsafe_share * held_out)
    figures = [
        Stat(
            "Too little relief", f"{unsafe} of {held_out}", "", "held-out patterns", "warn" * (20 * unsafe > held_out)
        ),
        Stat("R²", "–" if math.isnan(predictor.r2) else f"{predictor.r2:.2f}".replace("-", "−"), "", "held out"),
        Stat("Error", "–" if math.isnan(predictor.rmse_mw) else words.whole(predictor.rmse_mw), "MW", "RMS, held out"),
        Stat("Allowance", f"+{words.whole(predictor.bias_mw.sum())}", "MW", "added to the fit"),
    ]
    said = f"Trained on loads from {low.max():+.1%} to {high.min():+.1%} of the forecast in every area.".replace(
        "-", "−"
    )
    if left_out := int(np.isnan(predictor.simulated_mw[:, 0]).sum()):
        said += f" {words.counted(left_out, 'pattern')} needed another cure, so loads near them are simulated."
    picture = predictor_figure(predictor, palette)
    label = "Predicted against simulated relief, for each load pattern"
    return [
        stats(figures),
        graph("predictor", label, 290, picture),
        html.P(said, className="lead-in"),
    ]
