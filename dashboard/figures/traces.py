"""Rotor angles and inverter voltages through a fire.

The many ordinary traces are joined into one, since Plotly's time grows with the number of traces. Its `meta` says
which stretch is whose, from which `assets/traces.js` names and highlights them.
"""

from __future__ import annotations

import base64
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from emberline import engine
from emberline.dashboard.figures.geometry import Array
from emberline.dashboard.figures.panels import wrapped
from emberline.dashboard.figures.verdict_map import event_style
from emberline.dashboard.ui.graphs import Figure, Trace, empty_figure, figure, plain
from emberline.dashboard.ui.theme import Palette, translucent
from emberline.engine.records import words

MOST_TRACES = 150  # on a larger grid, those that move most
_MOST_NAMED = 3
_MARGIN = {"l": 44, "r": 8, "t": 22, "b": 34, "autoexpand": False}
_VOLTAGES_AFTER_FIRE_S = 10.0  # the envelope's window. A double click shows the whole run.


def angle_figure(case: engine.Case, verdict: engine.Verdict, palette: Palette, watched: Sequence[int] = ()) -> Figure:
    """Machines that slip are named, and so are the `watched` ones, such as those that slip without action."""
    if (recording := verdict.recording) is None:
        return _not_simulated(verdict, palette)
    column = {unit: index for index, unit in enumerate(recording.machines.tolist())}
    slipping = list(verdict.units("pole_slip"))
    named = [unit for unit in dict.fromkeys([*slipping, *watched]) if unit in column][:_MOST_NAMED]
    traces = [_crowd(case, verdict, recording.time_s, recording.machines, recording.angle_deg, "%{y:.0f}°", palette)]
    for unit in named:
        colour = palette.bad if unit in slipping else palette.up
        traces.append(_named(case, unit, recording.time_s, recording.angle_deg[:, column[unit]], "%{y:.0f}°", colour))
    return _over_time(traces, verdict, recording.time_s[-1], {"title": {"text": "Rotor angle, °"}}, palette)


def voltage_figure(case: engine.Case, verdict: engine.Verdict, palette: Palette) -> Figure:
    """At each plant's high side, where its relay measures."""
    if (recording := verdict.recording) is None:
        return _not_simulated(verdict, palette)
    plants, fire = np.flatnonzero(case.units.is_inverter & case.units.online), verdict.fire
    if not plants.size:
        return empty_figure("No inverter plant is running.", palette)
    time_s, voltage_pu = recording.time_s, recording.voltage_pu[:, engine.high_side_buses(case)]
    traces = [_crowd(case, verdict, time_s, plants, voltage_pu[:, plants], "%{y:.3f} pu", palette)]
    start_s = min((each.start_s for each in fire.faults), default=fire.end_s)
    for kind, dash in (("solar", "1px,2px"), ("wind", "5px,3px")):
        traces.append(_envelope(kind, start_s, float(time_s[-1]), {"color": palette.ink, "width": 1, "dash": dash}))
    for unit in verdict.units("inverter_trip")[:MOST_TRACES]:
        trace = _named(case, unit, time_s, voltage_pu[:, unit], "%{y:.3f} pu", palette.accent)
        traces.append(trace | {"showlegend": False})
    last_s = max([fire.end_s + _VOLTAGES_AFTER_FIRE_S, *(each.time_s + 2 for each in verdict.events)])
    span = [min(float(voltage_pu[:, plants].min()), 0.85) - 0.05, max(float(voltage_pu[:, plants].max()), 1.2) + 0.04]
    yaxis = {"title": {"text": "Voltage, pu"}, "range": span}
    return _over_time(traces, verdict, min(last_s, time_s[-1]), yaxis, palette)


def shown_samples(time_s: Array, verdict: engine.Verdict) -> Array:
    """About 400 samples: every switching instant, most of those around the events, and fewer as the swings die down."""
    after_s = np.maximum(time_s - max((each.time_s for each in verdict.events), default=0.0), 0)
    wanted = np.cumsum(np.diff(time_s, prepend=time_s[0]) / np.minimum(0.03 + 0.02 * after_s, 0.2))
    keep = np.diff(np.floor(wanted * min(1.0, 450 / max(wanted[-1], 1))), prepend=-1) > 0
    switching = np.flatnonzero(np.diff(time_s) == 0)
    keep[[*switching, *(switching + 1), -1]] = True
    return np.flatnonzero(keep)


def packed(values: Array) -> dict[str, str]:
    """Plotly's binary form of an array, a third the size of its text and much quicker to read."""
    return {"dtype": "f4", "bdata": base64.b64encode(np.ascontiguousarray(values, "<f4").tobytes()).decode()}


def _crowd(
    case: engine.Case,
    verdict: engine.Verdict,
    time_s: Array,
    units: Array,
    values: Array,
    reading: str,
    palette: Palette,
) -> Trace:
    samples = shown_samples(time_s, verdict)
    movement = np.nan_to_num(np.abs(values[samples] - values[0])).max(axis=0)
    columns = np.sort(np.argsort(-movement, kind="stable")[:MOST_TRACES])
    rows = np.column_stack([values[samples][:, columns].T, np.full(columns.size, np.nan)])
    return {
        "x": packed(np.tile(np.append(time_s[samples], time_s[-1]), columns.size)),
        "y": packed(rows),
        "mode": "lines",
        "line": {"color": palette.faint, "width": 0.7},
        "showlegend": False,
        "hovertemplate": f"{reading} at %{{x:.2f}} s<extra></extra>",
        "meta": {"units": units[columns].tolist(), "names": [plain(case.unit_label(each)) for each in units[columns]]},
    }


def _named(case: engine.Case, unit: int, time_s: Array, values: Array, reading: str, colour: str) -> Trace:
    label = case.unit_label(unit)
    return {
        "x": packed(time_s),
        "y": packed(values),
        "mode": "lines",
        "name": plain(words.name_only(label)[:24]),
        "line": {"color": colour, "width": 1.8},
        "hovertemplate": f"<b>{plain(label)}</b><br>{reading} at %{{x:.2f}} s<extra></extra>",
        "meta": {"unit": unit},
    }


def _envelope(kind: str, start_s: float, end_s: float, line: dict[str, Any]) -> Trace:
    """The limits for one unbroken excursion from `start_s`. The check itself adds up the time beyond each level."""
    x: list[float | None] = []
    y: list[float | None] = []
    for above in (True, False):
        levels = sorted((each for each in engine.ENVELOPES[kind] if each.above == above), key=lambda e: e.allowed_s)
        steps = [(0.0, levels[-1].level_pu), (start_s, levels[0].level_pu if above else 0.0)]
        steps += [(start_s + each.allowed_s, each.level_pu) for each in levels]
        steps = [step for step in steps if step[0] < end_s]
        x += [*(time_s for time_s, _ in steps), end_s, None]
        y += [*(level for _, level in steps), steps[-1][1], None]
    hover = f"Limit for {kind}: %{{y:.2f}} pu<extra></extra>"
    return {
        "x": x,
        "y": y,
        "mode": "lines",
        "line": line | {"shape": "hv"},
        "name": f"{kind.capitalize()} limit",
        "hovertemplate": hover,
    }


def _events(verdict: engine.Verdict, palette: Palette) -> Trace:
    """Marks along the top, on an axis of their own. Events of one instant share a mark."""
    at_time = defaultdict(list)
    for event in verdict.events:
        if style := event_style(event.kind, palette):
            at_time[event.time_s].append((event.what, style))
    styles = [events[0][1] for events in at_time.values()]
    return {
        "x": list(at_time),
        "y": [0.96] * len(at_time),
        "yaxis": "y2",
        "mode": "markers",
        "marker": {
            "symbol": [each[0] for each in styles],
            "color": [each[2] for each in styles],
            "size": 9,
            "line": {"width": 1.5},
        },
        "text": [wrapped(words.listed([what for what, _ in events], 3)) for events in at_time.values()],
        "hovertemplate": "<b>%{x:.2f} s</b><br>%{text}<extra></extra>",
        "name": "events",
        "showlegend": False,
    }


def _over_time(
    traces: list[Trace], verdict: engine.Verdict, end_s: float, yaxis: dict[str, Any], palette: Palette
) -> Figure:
    fire = verdict.fire
    full_height = {"xref": "x", "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    shade = {"type": "rect", "fillcolor": translucent(palette.accent, 0.13), "line": {"width": 0}}
    shapes = [
        {"x0": each.start_s, "x1": each.start_s + each.duration_s, **shade, **full_height} for each in fire.faults[:30]
    ]
    return figure(
        [*traces, _events(verdict, palette)],
        palette,
        yaxis2={"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True},
        xaxis={"title": {"text": "Time, s"}, "range": [0, float(end_s)], "automargin": False, "zeroline": False},
        yaxis=yaxis | {"automargin": False, "zeroline": False},
        shapes=shapes,
        margin=_MARGIN,
        showlegend=True,
        legend={"font": {"size": 10.5}, "itemwidth": 30, "x": 1, "xanchor": "right", "tracegroupgap": 0},
        uirevision=f"{fire.name} {end_s:.0f}",
    )


def _not_simulated(verdict: engine.Verdict, palette: Palette) -> Figure:
    return empty_figure("The replay broke down." if verdict.failure else "Not simulated.", palette)
