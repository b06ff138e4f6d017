"""A day-ahead result as plain data. These keys are what `--json` prints, so they only ever grow."""

from __future__ import annotations

from dataclasses import asdict

import numpy as np

from emberline import engine
from emberline.engine import words
from emberline.engine.records.plans import Record


def day_ahead_record(found: engine.DayAhead) -> Record:
    case, commitment, voltage, numbers = found.case, found.commitment, found.voltage, found.case.buses.number
    shed_mw = case.per_bus(case.loads.bus, commitment.shed_mw)
    return {
        "case": case.name,
        "fire": found.fire.name,
        "day": {key: getattr(found.day, key) for key in ("load_scale", "hour", "off", "unavailable")},
        "load_mw": case.load_mw.sum(),
        "committed": [case.unit_keys[unit] for unit in commitment.started],
        "starts": [asdict(each) | {"unit": case.unit_keys[each.unit]} for each in commitment.starts],
        "cost_per_h": commitment.cost_per_h,
        "shed_mw": shed_mw.sum(),
        "shed_by_bus_mw": {str(numbers[bus]): shed_mw[bus] for bus in np.flatnonzero(shed_mw)},
        "gap": commitment.gap,
        "solve_s": commitment.solve_s,
        "real_time_savings": saving_rows(found),
        "stability_margin_mw": 0.0 - found.limits.shift_mw if case.dynamics else None,
        "corridor_margin_mw": 0.0 - found.limits.corridor_relief_mw if case.dynamics else None,
        "predictor": _predictor_record(found),
        "voltage": {
            "actions": [asdict(each) | {"bus": numbers[each.bus]} for each in voltage.actions],
            "violations_before": sorted({int(numbers[each.bus]) for each in voltage.before}),
            "violations_after": sorted({int(numbers[each.violation.bus]) for each in voltage.after}),
            "remaining": [
                {"unit": case.unit_keys[each.violation.unit], "reason": each.reason} for each in voltage.after
            ],
            "stable": voltage.stable,
        },
        "notes": list(found.notes),
    }


def start_rows(found: engine.DayAhead) -> list[Record]:
    return [
        asdict(each)
        | {"name": found.case.unit_label(each.unit), "why": each.reason + _shed_avoided(each.shed_avoided_mw)}
        for each in found.commitment.starts
    ]


def _shed_avoided(mw: float) -> str:
    return f" It avoids {words.whole(mw)} MW of shed." * bool(round(mw))


def saving_rows(found: engine.DayAhead) -> list[Record]:
    return [asdict(each) | {"saving_per_h": each.saving_per_h} for each in found.savings]


def violation_rows(found: engine.DayAhead) -> list[Record]:
    """Each plant that fails without the voltage actions, and how it fares with them. Those that remain come first."""
    remaining = {each.violation.unit: each.reason for each in found.voltage.after}
    return [
        {
            "unit": each.unit,
            "name": found.case.unit_label(each.unit),
            "before": f"{'Above' if each.above else 'Below'} {each.level_pu:.2f} pu for {each.spent_s:.1f} s",
            "mw": each.mw,
            "cured": each.unit not in remaining,
            "after": f"Still fails. {remaining[each.unit]}" if each.unit in remaining else "Inside its envelope",
        }
        for each in sorted(found.voltage.before, key=lambda each: (each.unit not in remaining, -each.mw))
    ]


def _predictor_record(found: engine.DayAhead) -> Record:
    if not (predictor := found.predictor):
        return dict.fromkeys(("r2", "unsafe_share", "rmse_mw", "bias_mw", "load_range")) | {
            "patterns": 0,
            "held_out": 0,
        }
    ranges = zip(found.areas, *predictor.change_range, strict=True)
    return {
        "r2": predictor.r2,
        "unsafe_share": predictor.unsafe_share,
        "rmse_mw": predictor.rmse_mw,
        "bias_mw": dict(zip(("stability", "corridor"), predictor.bias_mw, strict=True)),
        "load_range": {str(area): [1 + low, 1 + high] for area, low, high in ranges},
        "patterns": predictor.held_out.size,
        "held_out": predictor.held_out.sum(),
    }
