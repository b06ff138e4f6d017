"""The AC power flow after the fire, with reactive limits, the trips applied and the governors' pick-up."""

from dataclasses import dataclass, replace

import numpy as np

from emberline.engine.arrays import Bools, Floats, Frozen, Ints
from emberline.engine.dynamics.traces import Remains
from emberline.engine.grid.case import Case
from emberline.engine.grid.power_flow import PowerFlow, solve_power_flow


@dataclass(frozen=True, eq=False)
class Part(Frozen):
    """An island that lives, or the main grid, as a case of its own."""

    buses: Ints  # the rows in the whole case of its own
    branches: Ints
    case: Case
    flow: PowerFlow
    shares: Floats  # of its units, in any further imbalance
    short_mw: float  # beyond what its machines can give


@dataclass(frozen=True, eq=False)
class Settled(Frozen):
    parts: tuple[Part, ...]
    voltage_pu: Floats  # NaN where it is dark
    flow_mva: Floats


def larger_end_mva(flow: PowerFlow) -> Floats:
    return np.maximum(np.abs(flow.from_mva), np.abs(flow.to_mva))


def settled_state(case: Case, before: PowerFlow, remains: Remains, gains_mw: Floats) -> Settled:
    """`gains_mw` are the governors'. Raises `SolveError` if any part has no power flow."""
    after = replace(
        case,
        buses=replace(case.buses, vm_pu=np.abs(before.voltage_pu), va_deg=before.angle_deg),
        units=replace(case.units, online=remains.running, p_mw=before.unit_mva.real),
        loads=case.loads.scaled(remains.served),
    )
    exported_mw = case.per_bus(case.branches.from_bus, before.from_mva.real * ~remains.in_service)
    exported_mw += case.per_bus(case.branches.to_bus, before.to_mva.real * ~remains.in_service)
    lacking_mw = case.per_bus(case.units.bus, before.unit_mva.real * ~remains.running) - exported_mw
    lacking_mw -= case.per_bus(case.loads.bus, case.loads.at_voltage(after.buses.vm_pu).real * (1 - remains.served))
    voltage_pu, flow_mva, parts = np.full(len(case.buses), np.nan), np.zeros(len(case.branches)), []
    for label in np.unique(remains.island[remains.island >= 0]):
        buses = remains.island == label
        parts.append(part := _part(after, buses, remains.in_service, gains_mw, lacking_mw[buses].sum()))
        voltage_pu[part.buses], flow_mva[part.branches] = np.abs(part.flow.voltage_pu), larger_end_mva(part.flow)
    return Settled(tuple(parts), voltage_pu, flow_mva)


def pick_up_mw(lacking_mw: float, weights: Floats, room_mw: Floats) -> Floats:
    """Shared by the weights, except that a unit stops at its room and the others take the rest."""
    given_mw, free = np.zeros(weights.size), (weights > 0) & (room_mw > 0)
    while free.any() and (left_mw := abs(lacking_mw) - given_mw.sum()) > 1e-9:
        given_mw = np.minimum(given_mw + left_mw * weights * free / weights[free].sum(), room_mw)
        free &= given_mw < room_mw
    return np.sign(lacking_mw) * given_mw


def _part(whole: Case, inside: Bools, in_service: Bools, gains_mw: Floats, lacking_mw: float) -> Part:
    row = np.cumsum(inside) - 1
    kept, own = inside[whole.branches.from_bus] & in_service, inside[whole.units.bus]
    branches, units, loads = whole.branches.take(kept), whole.units.take(own), whole.loads.take(inside[whole.loads.bus])
    machines = units.online & ~units.is_inverter
    sizes_mw, governed = np.clip(units.p_max_mw, 1.0, 1e6) * machines, gains_mw[own] * machines
    weights = governed if governed.any() else sizes_mw
    room_mw = np.maximum(units.p_max_mw - units.p_mw if lacking_mw > 0 else units.p_mw - units.p_min_mw, 0)
    change_mw = pick_up_mw(lacking_mw, weights, room_mw)
    unspent = weights * (np.abs(change_mw) < room_mw)
    shares = unspent if unspent.any() else weights
    case = Case(
        whole.name,
        whole.buses.take(inside),
        replace(branches, from_bus=row[branches.from_bus], to_bus=row[branches.to_bus]),
        replace(units, bus=row[units.bus], p_mw=units.p_mw + change_mw),
        replace(loads, bus=row[loads.bus]),
        reference_bus=int(row[whole.reference_bus if inside[whole.reference_bus] else units.bus[sizes_mw.argmax()]]),
        shunts=tuple(replace(each, bus=int(row[each.bus])) for each in whole.shunts if inside[each.bus]),
    )
    short_mw = max(float(lacking_mw - room_mw[machines].sum()), 0.0)
    flow = solve_power_flow(case, shares)
    return Part(np.flatnonzero(inside), np.flatnonzero(kept), case, flow, shares / shares.sum(), short_mw)
