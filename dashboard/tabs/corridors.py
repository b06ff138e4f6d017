"""Every corridor ranked by the day's fire index and by what its loss would do. A click makes one the fire."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from dash import Input, State, dcc, html

from emberline import engine
from emberline.dashboard.figures.screening import screening_figure
from emberline.dashboard.state.view import View
from emberline.dashboard.ui.components import Heading, table
from emberline.dashboard.ui.graphs import graph
from emberline.dashboard.ui.study_panel import Asked, Study, StudyRun, failures_note, study_tab
from emberline.dashboard.ui.widgets import empty_state, note
from emberline.dashboard.ui.wiring import CASE, Signal, callback, go_to, view_of
from emberline.engine import words
from emberline.engine.inputs.memo import Memo
from emberline.engine.inputs.whatif import GRID, WhatIf
from emberline.engine.records import studies as records
from emberline.engine.records.checks import titles

Corridors = tuple["engine.Screened", ...]
_PICKED = "corridor-picked"
_screens: Memo[Corridors] = Memo(8)
_COLUMNS = (
    Heading("rank", "#", 0),
    Heading("name", "Corridor"),
    Heading("fire_index", "Fire index", 0, help="The mean over its lines on this day. A dash is no data"),
    Heading(
        "at_stake_mw",
        "At stake, MW",
        0,
        bar=True,
        help="Flow with nowhere to go, plus what is cut off, slips or is shed",
    ),
    Heading("margin_mw", "Margin, MW", 0, help="Of the tightest cut-set. Negative cannot be rerouted"),
    Heading("effects", "If it is lost", help="With no action"),
)


def _static(view: View) -> Corridors:
    return _screens.get(view.whatif.up_to(GRID), lambda _: engine.screen_corridors(view.case()))


def _simulates(asked: Asked) -> bool:
    return asked.option == "simulated" and bool(asked.view.case().dynamics)


def work(asked: Asked) -> StudyRun[engine.Screened]:
    view, settings = asked.view, asked.view.whatif.settings

    def simulate(progress: engine.Progress, publish: Callable[[Corridors], None]) -> Corridors:
        def with_the_rest(simulated: Corridors) -> Corridors:
            return tuple({each.branches: each for each in (*static, *simulated)}.values())

        publish(static := _ranked(view, _static(view)))  # so that the worst are simulated first
        fires = engine.simulate_corridors(view.case(), static, settings, scheduler=asked.scheduler)
        return records.gather(fires, len(static), "corridors", progress, lambda some: publish(with_the_rest(some)))

    if _simulates(asked):
        return StudyRun((view.whatif.up_to(GRID), settings), simulate)
    return StudyRun(view.whatif.up_to(GRID), lambda *_: _static(view), "assess")


def _ranked(view: View, corridors: Corridors) -> Corridors:
    return engine.rank_corridors(view.case(), corridors, view.day() or 0)


def draw(asked: Asked, corridors: Corridors, done: bool) -> list[Any]:
    view, case = asked.view, asked.view.case()
    if not corridors:
        return [empty_state("The case has no lines in service, only transformers.")] if done else []
    ranked, day = _ranked(view, corridors), view.day()
    indexed = sum(each.fire_index is not None for each in ranked)
    ranking = "the MW at stake alone, since there is no fire index"
    if case.risk and day is not None and indexed:
        ranking = f"the fire index of {words.day(case.risk.dates[day])} times the MW at stake"
    said = f"{words.counted(len(ranked), 'corridor')}, ranked by {ranking}. Click one to make it the fire."
    if _simulates(asked) and not done:
        said += f" Only {sum(each.stable is not None for each in ranked):,} are simulated so far."
    content, label = screening_figure(ranked, asked.palette), "Corridors by fire index and MW at stake"
    index_digits = 2 if case.risk and case.risk.full_scale < 10 else 0
    columns = [replace(each, digits=index_digits) if each.field == "fire_index" else each for each in _COLUMNS]
    return [
        html.P(said, className="finding"),
        graph("corridors-graph", label, 190, content) if indexed else None,
        table("Corridors, worst first", columns, [_row(*each) for each in enumerate(ranked, 1)]),
        note(f"{len(ranked) - indexed:,} have no fire index, and rank as if they had the day's median.")
        if 0 < indexed < len(ranked)
        else None,
        note("Corridors are screened at the forecast load.") if view.whatif.real_time_load != 1 else None,
        _stability_note(asked),
        failures_note({f"{rank}. {each.name}": each.failure for rank, each in enumerate(ranked, 1)}),
    ]


def _stability_note(asked: Asked) -> html.P | None:
    if not asked.view.case().dynamics:
        return note("The case has no dynamic data, so its corridors are screened statically only.")
    return (
        None
        if _simulates(asked)
        else note("A DC screen cannot see a collapse. Choose With simulation to run the checks.")
    )


def _row(rank: int, corridor: engine.Screened) -> dict[str, Any]:
    cut_off = {"load": corridor.load_cut_off_mw, "generation": corridor.generation_cut_off_mw}
    effects = [
        *[f"{words.whole(corridor.slipping_mw or 0)} MW slips"] * (corridor.stable is False),
        *(f"{words.whole(mw)} MW of {what} cut off" for what, mw in cut_off.items() if mw >= 0.5),
        f"{words.counted(corridor.overloads, 'overload') if corridor.overloads else 'no overload'} in DC",
        *["collapses"] * bool(corridor.collapsed),
        *["secure for the fire as set"] * bool(corridor.secure),
        *[f"fails {titles(corridor.failed)}"] * bool(corridor.failed and corridor.stable),
        *["no stability verdict"] * bool(corridor.failure),
    ]
    figures = {key: getattr(corridor, key) for key in ("name", "fire_index", "at_stake_mw", "margin_mw")}
    return figures | {"key": f"branch:{corridor.branches[0]}", "rank": rank, "effects": ", ".join(effects)}


def rows(asked: Asked, corridors: Corridors) -> list[dict[str, Any]]:
    return records.screen_rows(asked.view.case(), _ranked(asked.view, corridors))


_tab = study_tab(
    "screening",
    "Corridors",
    Study("corridors", "Corridors", work, draw, rows, {"static": "Static", "simulated": "With simulation"}),
)
TAB = replace(_tab, layout=lambda: [_tab.layout(), dcc.Store(id=_PICKED)])


@callback(Input(_PICKED, "data"), State(CASE, "data"))
def open_as_fire(picked: dict[str, Any], signal: Signal) -> None:
    """The date is pinned, since otherwise it would follow the new fire and reorder the list."""
    view = view_of(signal)
    case, whatif, day = view.case(), view.whatif, view.day()
    if corridor := next((each for each in _static(view) if each.branches[0] == picked["branch"]), None):
        fire = WhatIf(lines=tuple(case.branch_keys[each] for each in corridor.branches))
        date = case.risk.dates[day] if case.risk and day is not None else ""
        go_to(replace(whatif.with_fire_of(fire), date=date), since=whatif)
