"""The day's hours as actions in time.

A unit reaches an hour's output by the time that hour begins, so the grid is ready when the window opens. The way back
begins only once the hour before is over.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from emberline.engine.contingency.fire import Fire
from emberline.engine.day_ahead.whole_day_result import Hour, TimetableLine
from emberline.engine.dispatch.plan import Scheme
from emberline.engine.formulation.coupling import Before
from emberline.engine.grid.case import Case
from emberline.engine.grid.preparation import VoltageAction
from emberline.engine.schedule.clock import Clock
from emberline.engine.settings import Settings

LEAST_MW = 0.5
TRIM_SHARE = 0.25  # of the day's largest move: a smaller one is listed apart
_ORDER = ("switch", "arm", "voltage", "shed", "start", "lower", "raise", "window", "return", "trim", "schedule")


def timetable(
    case: Case, clock: Clock, before: Before, hours: Sequence[Hour], fire: Fire, settings: Settings
) -> tuple[TimetableLine, ...]:
    writer = _Writer(case, clock, hours)
    actions = [*writer.window(fire), *writer.starts_and_stops(before), *writer.voltage(), *writer.shedding()]
    actions += writer.arming(fire, settings.arming_min / 60)
    actions += writer.switching(settings.switching_min / 60)
    for unit in np.flatnonzero(np.abs(writer.moves_mw).max(axis=0) >= LEAST_MW).tolist():
        actions += writer.moves(unit, before.output_mw[unit])
    closes_h = max((each.hour + 1 for each in hours if each.threatened), default=None)
    return tuple(
        sorted(
            actions,
            key=lambda each: (each.at_h, (each.kind, each.at_h) != ("window", closes_h), _ORDER.index(each.kind)),
        )
    )


class _Writer:
    def __init__(self, case: Case, clock: Clock, hours: Sequence[Hour]) -> None:
        self._case, self._clock, self._hours = case, clock, hours
        self.moves_mw = np.array([each.output_mw - each.scheduled_mw for each in hours])

    def window(self, fire: Fire) -> Iterator[TimetableLine]:
        if threatened := [each.hour for each in self._hours if each.threatened]:
            yield self._at(threatened[0], "window", f"The window opens: {fire.name} is threatened.")
            yield self._at(threatened[-1] + 1, "window", "The window closes.")

    def starts_and_stops(self, before: Before) -> Iterator[TimetableLine]:
        was, for_fire = before.online, tuple[int, ...]()
        for each in self._hours:
            for unit in np.flatnonzero(each.online != was).tolist():
                name = self._case.unit_label(unit)
                what = (
                    f"Have {name} on line, at {each.output_mw[unit]:,.0f} MW" if each.online[unit] else f"Stop {name}"
                )
                if unit in (each.started if each.online[unit] else for_fire):
                    yield self._at(each.hour, "start", f"{what}, which only the fire needs.", unit)
                else:
                    yield self._at(each.hour, "schedule", f"{what}.", unit)
            was, for_fire = each.online, each.started

    def moves(self, unit: int, before_mw: float) -> Iterator[TimetableLine]:
        """One order to leave the schedule and one to return, for each run of hours on the same side of it."""
        moves_mw, name, label = self.moves_mw[:, unit], self._case.unit_label(unit), self._clock.label
        output_mw = [before_mw, *(each.output_mw[unit] for each in self._hours)]
        sides = np.sign(moves_mw) * (np.abs(moves_mw) >= LEAST_MW)
        for side, run in groupby(range(len(sides)), key=sides.__getitem__):
            if not side:
                continue
            hours = list(run)
            first, end = hours[0], hours[-1] + 1
            held = [hour for hour in hours if self._hours[hour].plan] or hours
            step_mw = abs(output_mw[first + 1] - output_mw[first])
            begins_h = first - min(np.nan_to_num(step_mw / (60 * self._case.units.ramp_mw_per_min[unit] or 1.0)), 1.0)
            low, high = (f"{each(np.abs(moves_mw[held])):,.0f}" for each in (np.min, np.max))
            trim = np.abs(moves_mw[hours]).max() < TRIM_SHARE * np.abs(self.moves_mw).max()
            verb, way = ("lower", "below") if side < 0 else ("raise", "above")
            what = (
                f"{'Begin to ' + verb if held[0] > first else verb.capitalize()} {name}: "
                f"{output_mw[held[0] + 1]:,.0f} MW by {label(held[0])}, and "
                f"{low if low == high else f'{low} to {high}'} MW {way} its schedule until {label(held[-1] + 1)}."
            )
            yield self._at(np.floor(60 * begins_h + 1e-6) / 60, "trim" if trim else verb, what, unit)
            returning = "trim" if trim else "return"
            if held[-1] + 1 < end:
                back = f"by {label(end)}" if end < len(sides) else "as far as its ramp allows by midnight"
                yield self._at(held[-1] + 1, returning, f"Begin to return {name} to its schedule, {back}.", unit)
            elif end < len(sides) and not sides[end] and self._hours[end].online[unit]:
                yield self._at(end, returning, f"Return {name} to its schedule, {output_mw[end + 1]:,.0f} MW.", unit)

    def voltage(self) -> Iterator[TimetableLine]:
        held: dict[Any, VoltageAction] = {}
        for hour, each in enumerate([*self._hours, None]):
            wanted = {(a.kind, a.bus): a for a in (each.plan.voltage_actions if each and each.plan else ())}
            moved = [a for key, a in wanted.items() if key not in held or held[key].after != a.after]
            if moved:
                yield self._at(hour, "voltage", f"Set {'; '.join(map(self._control, moved))}.")
            if freed := dict.fromkeys(self._case.bus_label(a.bus) for key, a in held.items() if key not in wanted):
                yield self._at(hour, "voltage", f"Return the voltage controls to their schedule at {'; '.join(freed)}.")
            held = wanted

    def arming(self, fire: Fire, arming_h: float) -> Iterator[TimetableLine]:
        armed = ""
        for hour, each in enumerate([*self._hours, None]):
            wanted = self._scheme(each.plan.scheme, fire) if each and each.plan and each.plan.scheme else ""
            if wanted and not armed:
                yield self._at(hour - arming_h, "arm", f"Arm the scheme: {wanted}.")
            elif wanted != armed:
                yield self._at(hour, "arm", f"Change the scheme to: {wanted}." if wanted else "Disarm the scheme.")
            armed = wanted

    def switching(self, switching_h: float) -> Iterator[TimetableLine]:
        if opened := [(each.hour, each.plan.switched_off) for each in self._hours if each.threatened and each.plan]:
            (first, lines), last = opened[0], opened[-1][0]
            if names := ", ".join(map(self._case.branch_label, lines)):
                yield self._at(first - switching_h, "switch", f"Open, one by one, {names}.")
                yield self._at(
                    last + 1, "switch", "Close those lines again, if they are clear, before any unit returns."
                )

    def shedding(self) -> Iterator[TimetableLine]:
        case, shed = self._case, ""
        for hour, each in enumerate([*self._hours, None]):
            at_bus_mw = case.per_bus(case.loads.bus, each.shed_mw) if each else np.zeros(0)
            buses = np.flatnonzero(at_bus_mw >= LEAST_MW / 10).tolist()
            wanted = "; ".join(f"{at_bus_mw[bus]:,.1f} MW at {case.bus_label(bus)}" for bus in buses)
            if wanted != shed:
                yield self._at(hour, "shed", f"Shed, in all, {wanted}." if wanted else "Restore all load.")
            shed = wanted

    def _control(self, action: VoltageAction) -> str:
        value = f"{action.after:,.0f} Mvar" if action.kind == "shunt" else f"{action.after:.3f} pu"
        return f"the {action.kind} at {self._case.bus_label(action.bus)} to {value}"

    def _scheme(self, scheme: Scheme, fire: Fire) -> str:
        case = self._case
        trips = [f"trip {case.unit_label(unit)}" for unit, _ in scheme.trips]
        drops = [f"drop {mw:,.0f} MW at {case.bus_label(int(case.loads.bus[load]))}" for load, mw in scheme.drops]
        when = f"{scheme.delay_s:g} s after the loss of {scheme.trigger} of {len(fire.outages)} lines"
        return f"{', '.join(trips + drops)}, {when}"

    def _at(self, at_h: float, kind: Any, what: str, unit: int | None = None) -> TimetableLine:
        """What must begin before midnight has the evening's time."""
        time = self._clock.label(at_h) + " the day before" * (round(60 * at_h) < 0)
        return TimetableLine(float(at_h), time, kind, what, unit)
