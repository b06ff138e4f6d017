"""What to try when the run itself fails. No linear row is exact for that, so each asks for a step more relief."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from emberline.engine.assessment.margins import machines_margin
from emberline.engine.contingency.corridor import corridor_flow_mw, corridor_margin
from emberline.engine.contingency.margin import TransferMargin
from emberline.engine.dynamics.ride_through import envelope_of, least_shift_pu, moved_out, trip_causes
from emberline.engine.dynamics.stability import judge_stability
from emberline.engine.grid.linear import DcNetwork
from emberline.engine.grid.topology import high_side_buses
from emberline.engine.verdict.evidence import Evidence

MACHINES_STEP, CORRIDOR_STEP = 0.15, 0.25  # of the scheduled output, and of the scheduled flow
STABILITY_KINDS = ("machines", "corridor", "island")


def further_relief(
    found: Evidence, network: DcNetwork, margins: Sequence[TransferMargin], change_mw: Callable[[TransferMargin], float]
) -> Iterator[list[TransferMargin]]:
    """The likeliest cure first. Each is a list of rows, which replace any with the same label."""
    for kinds in (STABILITY_KINDS, ("cut", "overload")):
        partly = [each for each in margins if each.kind in kinds and change_mw(each) > each.margin_mw + 1]
        if scaled := [replace(each, firm=True) for each in partly if not each.firm]:
            yield scaled
    case, corridor = network.case, found.fire.branches
    if ahead := _machines_ahead(found):
        output_mw = float(case.output_mw[list(ahead)].sum())
        yield from _a_step_more(machines_margin(case, ahead, 0.0), output_mw, MACHINES_STEP, change_mw)
    if corridor:
        flow_mw = corridor_flow_mw(network, corridor)
        yield from _a_step_more(corridor_margin(network, corridor, 0.0), flow_mw, CORRIDOR_STEP, change_mw)


def plant_shifts_pu(found: Evidence) -> Iterator[tuple[int, float]]:
    """For each plant that trips and that a shift of its voltage would keep on: its high side, and that shift."""
    run, limits, high_side = found.run, found.settings, high_side_buses(found.case)
    for unit in (each.unit for each in found.events_of("inverter_trip") if each.unit is not None):
        bus = int(high_side[unit])
        stood_pu = np.abs([found.scheduled.voltage_pu[bus]])
        envelope = moved_out(envelope_of(found.case, unit), stood_pu, limits.standing_pu)

        def trips(shift_pu: float, trace: np.ndarray = run.voltage_pu[:, bus], levels: tuple = envelope) -> bool:
            return bool(trip_causes(run.time_s, trace + np.float32(shift_pu), levels, limits.dips_allowed))

        if shifts := [each for sign in (-1, 1) if np.isfinite(each := _least(trips, sign))]:
            yield bus, min(shifts, key=abs)


def _least(trips: Callable[[float], bool], sign: float) -> float:
    """Too large a shift trips the plant on the other side, so the search looks first for any that works."""
    enough = next((each for each in np.arange(0.02, 0.11, 0.02) if not trips(sign * each)), np.inf)
    return least_shift_pu(lambda shift_pu: abs(shift_pu) < enough and trips(shift_pu), sign)


def _machines_ahead(found: Evidence) -> tuple[int, ...]:
    """Those that slipped first, unless it was the rest of the grid that ran ahead of them."""
    slipped = [each.unit for each in found.events_of("pole_slip")]
    ahead = judge_stability(found.traces).critical_machines if found.traces and slipped else ()
    return ahead if set(ahead) <= set(slipped) else ()


def _a_step_more(
    margin: TransferMargin, whole_mw: float, step: float, change_mw: Callable[[TransferMargin], float]
) -> Iterator[list[TransferMargin]]:
    margin = replace(margin, armable=False)  # what is armed has been tried, and did not do
    given_mw = max(-change_mw(margin), 0.0)
    if whole_mw - given_mw > max(0.02 * whole_mw, 1.0):
        asked_mw = min(given_mw + step * whole_mw, whole_mw - 0.01)
        yield [replace(margin, label=f"{margin.label}, to pass the checks", margin_mw=-asked_mw, firm=True)]
