"""The AC power flow after the fire, with reactive limits, the trips applied and the governors' pick-up."""

from dataclasses import dataclass, replace

import numpy as np

from emberline.engine.arrays import Bools, Floats, Frozen, Ints
from emberline.engine.contingency.governors import governor_weights, pick_up_mw, room_mw
from emberline.engine.dynamics.traces import Remains
from emberline.engine.errors import SolveError
from emberline.engine.grid.case import Case
from emberline.engine.grid.power_flow import PowerFlow, limited_power_flow


@dataclass(frozen=True, eq=False)
class Part(Frozen):
    """An island that lives, or the main grid, as a case of its own."""

    buses: Ints  # the rows in the whole case of its own
    branches: Ints
    case: Case
    flow: PowerFlow
    shares: Floats  # of its units, in any further imbalance
    short_mw: float = 0.0  # beyond what its machines can give


@dataclass(frozen=True, eq=False)
class SteadyState(Frozen):
    """The whole grid at rest, before the fire or after it."""

    parts: tuple[Part, ...]
    voltage_pu: Floats  # NaN where it is dark
    flow_mva: Floats  # at the end that carries more


class Unsettled(Exception):
    """The island with this label has no power flow."""

    def __init__(self, island: int) -> None:
        self.island = island


def steady_state(case: Case, *parts: Part) -> SteadyState:
    voltage_pu, flow_mva = np.full(len(case.buses), np.nan), np.zeros(len(case.branches))
    for part in parts:
        voltage_pu[part.buses], flow_mva[part.branches] = np.abs(part.flow.voltage_pu), larger_end_mva(part.flow)
    return SteadyState(parts, voltage_pu, flow_mva)


def larger_end_mva(flow: PowerFlow) -> Floats:
    return np.maximum(np.abs(flow.from_mva), np.abs(flow.to_mva))


def settled_state(case: Case, before: PowerFlow, remains: Remains) -> SteadyState:
    """Raises `Unsettled` for the first island that has no power flow."""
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
    parts = []
    for label in np.unique(remains.island[remains.island >= 0]).tolist():
        buses = remains.island == label
        weights = governor_weights(case, remains.running & buses[case.units.bus])
        try:
            parts.append(_part(after, buses, remains.in_service, weights, lacking_mw[buses].sum()))
        except SolveError:
            raise Unsettled(label) from None
    return steady_state(case, *parts)


def _part(whole: Case, inside: Bools, in_service: Bools, weights: Floats, lacking_mw: float) -> Part:
    row = np.cumsum(inside) - 1
    kept, own = inside[whole.branches.from_bus] & in_service, inside[whole.units.bus]
    branches, units, loads = whole.branches.take(kept), whole.units.take(own), whole.loads.take(inside[whole.loads.bus])
    machines, weights, most_mw = units.online & ~units.is_inverter, weights[own], room_mw(whole, lacking_mw)[own]
    change_mw = pick_up_mw(lacking_mw, weights, most_mw)
    unspent = weights * (np.abs(change_mw) < most_mw)
    shares = unspent if unspent.any() else weights
    largest = units.bus[np.argmax(units.p_max_mw.clip(1, 1e6) * machines)]
    case = Case(
        whole.name,
        whole.buses.take(inside),
        replace(branches, from_bus=row[branches.from_bus], to_bus=row[branches.to_bus]),
        replace(units, bus=row[units.bus], p_mw=units.p_mw + change_mw),
        replace(loads, bus=row[loads.bus]),
        reference_bus=int(row[whole.reference_bus if inside[whole.reference_bus] else largest]),
        shunts=tuple(replace(each, bus=int(row[each.bus])) for each in whole.shunts if inside[each.bus]),
    )
    short_mw = max(float(lacking_mw - most_mw[machines].sum()), 0.0)
    flow = limited_power_flow(case, shares)
    return Part(np.flatnonzero(inside), np.flatnonzero(kept), case, flow, shares / shares.sum(), short_mw)
