"""The checks on the simulated run."""

import numpy as np

from emberline.engine.dynamics.modes import ringdown
from emberline.engine.dynamics.relay import WESTERN_HZ, time_beyond_s
from emberline.engine.dynamics.ride_through import envelope_of, moved_out
from emberline.engine.dynamics.stability import SLIP_DEG, ahead_of_gap, largest_gap_deg
from emberline.engine.grid.events import UnitTrip
from emberline.engine.grid.topology import high_side_buses
from emberline.engine.status import Status
from emberline.engine.verdict.evidence import Evidence, NotJudged
from emberline.engine.verdict.finding import at_places, worst_rows
from emberline.engine.verdict.result import Check, Place

RATIO_RESOLUTION = 0.001  # a swing that neither grows nor decays is fitted to within this of zero


def synchronism(found: Evidence) -> Check:
    """The value is δmax of eq. 2."""
    run, armed = found.run, [each.unit for each in found.actions if isinstance(each, UnitTrip)]
    if slips := [each for each in found.events_of("pole_slip") if each.unit not in armed]:
        slips.sort(key=lambda each: (each.time_s, -each.mw))
        places = [Place("unit", each.unit, SLIP_DEG, SLIP_DEG) for each in slips if each.unit is not None]
        return at_places("synchronism", Status.FAIL, found.case, places, "°", f"Slips at {slips[0].time_s:.2f} s")
    angle_deg = np.where(run.connected & ~np.isin(run.machines, armed), run.angle_deg, np.nan)
    gap_deg = largest_gap_deg(angle_deg)
    if not gap_deg.any():
        return Check("synchronism", Status.PASS, 0.0, SLIP_DEG, "°")
    at_worst = angle_deg[gap_deg.argmax()]
    ahead = ahead_of_gap(at_worst)
    apart = min(ahead, ~ahead & np.isfinite(at_worst), key=lambda side: run.weights_mws[side].sum())
    place = Place("unit", int(run.machines[np.argmax(run.weights_mws * apart)]), float(gap_deg.max()), SLIP_DEG)
    return at_places("synchronism", Status.PASS, found.case, [place], "°")


def damping(found: Evidence) -> Check:
    """It fails on a mode that is still large when the run ends. Else it reports the least damped that was large.

    If none was, it reports the largest, which need not decay.
    """
    limits, modes = found.settings, ringdown(found.run, found.case)
    if modes is None:
        raise NotJudged(found.failure or "The run ends too soon after its last event.")
    left = [each for each in modes if each.end_deg > limits.swing_deg]
    failing = [each for each in left if each.ratio <= limits.damping_ratio + RATIO_RESOLUTION]
    shown = failing or left or [each for each in modes if each.start_deg > limits.swing_deg]
    if not modes:
        return Check("damping", Status.PASS, limit=limits.damping_ratio, detail="Nothing oscillates")
    mode = min(shown, key=lambda each: each.ratio) if shown else max(modes, key=lambda each: each.start_deg)
    place = Place("unit", mode.machine, mode.ratio, limits.damping_ratio)
    detail = f"{mode.frequency_hz:.2f} Hz, {mode.end_deg:.1f}° at the end"
    return at_places("damping", Status.FAIL if failing else Status.PASS, found.case, [place], "", detail)


def voltage_recovery(found: Evidence) -> Check:
    """Three limits on time. The value is the one that comes nearest to its limit, or goes furthest beyond."""
    run, limits = found.run, found.settings
    buses = np.flatnonzero(found.load_buses & (found.remains.island >= 0))
    cleared = max(int(np.searchsorted(run.time_s, found.fire.end_s + 1e-9)) - 1, 0)
    time_s, level = run.time_s[cleared:], run.voltage_pu[cleared:, buses] / run.voltage_pu[0, buses]
    sagging = level.min(axis=0) < max(limits.recovery_level, limits.dip_level)
    if not sagging.any():
        never = f"No load bus is below {limits.recovery_level:.0%} once the last fault clears"
        return Check("voltage_recovery", Status.PASS, 0.0, limits.recovery_s, "s", detail=never)
    buses, level = buses[sagging], level[:, sagging]
    recovered = np.logical_or.accumulate(level >= limits.recovery_level)
    shares = (limits.recovery_level, limits.dip_level, limits.recovery_level)
    spells = (~recovered, recovered & (level < limits.dip_level), recovered & (level < limits.recovery_level))
    spent_s = np.array([time_beyond_s(time_s, each).max(axis=0).clip(0) for each in spells])
    allowed_s = np.array([limits.recovery_s, limits.dip_cycles / found.case.frequency_hz, limits.sag_s])
    excess = (spent_s - allowed_s[:, None]) / np.maximum(allowed_s[:, None], 1e-3)
    status, columns = worst_rows(excess.max(axis=0), np.ones(buses.size, bool))
    if status is Status.PASS and not recovered[-1].all():
        raise NotJudged(found.failure or "The run ends before every voltage has recovered. Raise the simulated time.")
    rule = excess.argmax(axis=0)
    places = [Place("bus", int(buses[at]), float(spent_s[rule[at], at]), float(allowed_s[rule[at]])) for at in columns]
    worst = rule[columns[0]]
    detail = f"Below {shares[worst]:.0%} {'again, after it had recovered' if worst else 'after the last clearing'}"
    return at_places("voltage_recovery", status, found.case, places, "s", detail)


def frequency(found: Evidence) -> Check:
    run, limit_hz = found.run, found.settings.shedding_hz * found.case.frequency_hz / WESTERN_HZ
    lowest_hz = np.fmin.reduce(run.frequency_hz, axis=0).astype(float)
    status, buses = worst_rows(limit_hz - lowest_hz, found.load_buses & np.isfinite(lowest_hz))
    places = [Place("bus", bus, float(lowest_hz[bus]), limit_hz) for bus in buses]
    detail = f"At {run.time_s[np.nanargmin(run.frequency_hz[:, buses[0]])]:.2f} s" if buses else ""
    return at_places("frequency", status, found.case, places, "Hz", detail)


def ride_through(found: Evidence) -> Check:
    """The value is the MW of all the plants that trip. One on an island that then dies was lost to the fire anyway."""
    run, case = found.run, found.case
    trips = [each for each in found.events_of("inverter_trip") if found.remains.island[each.bus] >= 0]
    unaccepted = [each for each in trips if each.unit not in found.accepted]
    if listed := sorted(unaccepted or trips, key=lambda each: -each.mw):
        places = tuple(Place("unit", each.unit, each.mw, 0.0) for each in listed if each.unit is not None)
        status, where = Status.FAIL if unaccepted else Status.ACCEPTED, case.unit_label(places[0].row)
        detail = f"{listed[0].what.removeprefix(where).strip().capitalize()}, at {listed[0].time_s:.2f} s"
        return Check("ride_through", status, sum(each.mw for each in trips), 0.0, "MW", where, detail, places)
    before_pu = np.abs([found.scheduled.voltage_pu, found.before.voltage_pu])[:, high_side_buses(case)]
    standing = [
        Place("unit", unit, 0.0, 0.0)
        for unit in run.inverters.tolist()
        if moved_out(envelope_of(case, unit), before_pu[:, unit], 0.0) != envelope_of(case, unit)
    ]
    if standing:
        return at_places("ride_through", Status.STANDING, case, standing, "MW", "Beyond its envelope before the fire")
    return Check("ride_through", Status.PASS, 0.0, 0.0, "MW")
