"""A verdict's checks and events, as tables."""

from __future__ import annotations

from typing import Any

from dash import html

from emberline import engine
from emberline.dashboard.figures.verdict_map import event_key
from emberline.dashboard.ui.components import Heading, table
from emberline.dashboard.ui.widgets import folded, note, section
from emberline.engine.records import checks, words

_CHECKS = (
    Heading("check", "Check"),
    Heading("status", "Status", help="Standing: beyond the limit before the fire, and no worse after it"),
    Heading("value", "Value"),
    Heading("limit", "Limit"),
    Heading("where", "Worst place"),
)
_EVENTS = (Heading("time_s", "Time, s", 2), Heading("what", "Event"), Heading("mw", "MW", 0))
_TONES = dict.fromkeys(("pole_slip", "frequency_trip", "voltage_trip", "load_shed", "blackout"), "bad") | {
    "inverter_trip": "warn"
}


def checks_section(verdict: engine.Verdict, unaided: engine.Verdict, which: str) -> html.Section:
    without = f"fails {checks.titles((each.name for each in unaided.failed), 4)}" if unaided.failed else "fails none"
    return section(
        f"Checks with the plan{f', in {which}' * bool(which)}",
        _checks("Checks", verdict),
        folded(f"Without action the grid {without}", _checks("Checks without action", unaided)),
    )


def events_sections(verdict: engine.Verdict, unaided: engine.Verdict) -> list[Any]:
    notes = [html.P(text, className="lead-in") for text in verdict.notes]
    return [
        *(note(failure, "bad") for failure in dict.fromkeys([verdict.failure, unaided.failure]) if failure),
        section("Sequence of events, with the plan", _events("Events", verdict)),
        folded(
            f"Without action ({words.count(len(unaided.events), 'event')})", _events("Events without action", unaided)
        ),
        folded(f"What the simulation assumed ({words.count(len(notes), 'note')})", *notes) if notes else None,
    ]


def _checks(label: str, verdict: engine.Verdict) -> Any:
    rows = [
        row | {"tone": checks.TONES[check.status.value], "key": next((f"{e.kind}:{e.row}" for e in check.places), None)}
        for row, check in zip(checks.check_rows(verdict), verdict.checks, strict=True)
    ]
    return table(label, _CHECKS, rows)


def _events(label: str, verdict: engine.Verdict) -> Any:
    rows = [
        row | {"key": event_key(event), "tone": _TONES.get(event.kind, ""), "mw": event.mw or None}
        for row, event in zip(checks.event_rows(verdict.events), verdict.events, strict=True)
    ]
    return table(label, _EVENTS, rows, empty="Nothing happens.", first=10)
