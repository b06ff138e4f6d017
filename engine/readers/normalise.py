"""Make a grid as a file gives it into one that every stage can rely on, with a note for each change."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse.linalg import splu

from emberline.engine.arrays import Bools, Complexes, Floats, phasor
from emberline.engine.errors import InputError
from emberline.engine.grid.admittance import bus_admittance
from emberline.engine.grid.case import BASE_MVA, Case
from emberline.engine.grid.topology import island_labels
from emberline.engine.readers.formats.network import HVDC_ID
from emberline.engine.words import note_on

TIE_X_PU = 1e-6  # far below any real line, yet well within the solvers' precision
_NO_LIMIT = (9999, 99999)
_ASSUMED_HEADROOM = 1.2
# A solved file balances to a fraction of an MVA, plus what five decimals of voltage do to a bus's stiffest branches.
_MISMATCH_MVA, _VOLTAGE_ROUNDING_PU, _SOLVED_SHARE = 0.5, 3e-5, 0.9


def check_values(case: Case, name: str) -> None:
    """Refuse numbers that no grid has."""
    buses, branches, units, loads = case.buses, case.branches, case.units, case.loads
    with np.errstate(invalid="ignore"):
        branch_sum = branches.r_pu + branches.x_pu + branches.shift_deg + branches.from_shunt_pu + branches.to_shunt_pu
        limits = np.array([units.p_max_mw, units.p_min_mw, units.q_max_mvar, units.q_min_mvar])
        faults: dict[str, tuple[Any, Bools]] = {
            "bus {} has a voltage or shunt that is not a number": (
                buses.number,
                ~np.isfinite(buses.vm_pu + buses.va_deg + buses.shunt_mw + buses.shunt_mvar) | np.isinf(buses.kv),
            ),
            "bus {} has a voltage above 2 pu": (buses.number, buses.vm_pu > 2),
            "branch {} has an impedance that is not a number": (case.branch_keys, ~np.isfinite(branch_sum)),
            "branch {} has a ratio that is not above zero": (case.branch_keys, ~(branches.tap > 0)),
            "branch {} has an infinite ratio": (case.branch_keys, np.isinf(branches.tap)),
            "branch {} has a rating below zero or not a number": (case.branch_keys, ~(branches.rating_mw > 0)),
            "unit {} has an output or limit that is not a number": (
                case.unit_keys,
                ~np.isfinite(units.p_mw + units.q_mvar) | np.isnan(limits).any(axis=0),
            ),
            "the load at bus {} is not a number": (
                buses.number[loads.bus],
                ~np.isfinite(loads.power_mva + loads.current_mva + loads.impedance_mva),
            ),
        }
    if problems := [fault.format(keys[row]) for fault, (keys, bad) in faults.items() for row in np.flatnonzero(bad)]:
        raise InputError(f"{name} has values that cannot be used", problems)
    if not branches.in_service.any():
        raise InputError(f"{name} has no branch in service.")


def with_sound_limits(case: Case) -> Case:
    """Finite limits on active power, which include the schedule of each running unit."""
    units, keys = case.units, np.array(case.unit_keys)
    no_top, no_bottom = (np.isin(abs(mw), _NO_LIMIT) | (abs(mw) >= 1e6) for mw in (units.p_max_mw, units.p_min_mw))
    no_top |= (units.p_max_mw == 0) & (case.output_mw > 0)
    top = np.where(no_top, np.maximum(units.base_mva, _ASSUMED_HEADROOM * units.p_mw), units.p_max_mw)
    bottom = np.minimum(np.where(no_bottom, np.minimum(units.p_mw, 0), units.p_min_mw), top)
    beyond = units.online & ((units.p_mw > top) | (units.p_mw < bottom))
    units = units.changed(
        p_max_mw=np.where(beyond, np.maximum(top, units.p_mw), top),
        p_min_mw=np.where(beyond, np.minimum(bottom, units.p_mw), bottom),
        min_output_mw=bottom.clip(min=0),
        q_max_mvar=np.maximum(units.q_max_mvar, units.q_min_mvar),
        q_min_mvar=np.minimum(units.q_max_mvar, units.q_min_mvar),
    )
    assumed = f"No maximum output, so the larger of its MVA base and {_ASSUMED_HEADROOM:.0%} of its output is assumed"
    notes = note_on(keys[no_top], "unit", assumed)
    notes += note_on(keys[no_bottom], "unit", "No minimum output, so zero is assumed")
    notes += note_on(keys[beyond], "unit", "Scheduled beyond its limits, which are widened to include the schedule")
    return replace(case, units=units, notes=(*case.notes, *notes))


def with_finite_ties(case: Case) -> Case:
    ties = np.abs(case.branches.x_pu) < TIE_X_PU / 100
    notes = note_on(np.array(case.branch_keys)[ties], "branch", f"No reactance, so given {TIE_X_PU:f} pu")
    branches = case.branches.changed(x_pu=np.where(ties, TIE_X_PU, case.branches.x_pu))
    return replace(case, branches=branches, notes=(*case.notes, *notes))


def main_grid(case: Case, name: str) -> Case:
    """The largest connected part, with a reference bus at which a unit runs."""
    branches, units, loads = case.branches, case.units, case.loads
    kept = island_labels(case, branches.in_service) == 0
    if not kept[units.bus].any():
        raise InputError(f"{name} has no generating unit in its largest connected part.")
    loops = branches.from_bus == branches.to_bus
    kept_branches = kept[branches.from_bus] & kept[branches.to_bus] & ~loops
    row, unit_row = np.cumsum(kept) - 1, np.cumsum(kept[units.bus]) - 1
    lost_mw = case.load_mw[~kept[loads.bus]].sum(), case.output_mw[~kept[units.bus]].sum()
    apart = "Left out as not connected to the main grid, with {:,.0f} MW of load and {:,.0f} MW of generation"
    notes = note_on(case.buses.number[~kept], "bus", apart.format(*lost_mw))
    notes += note_on(np.array(case.branch_keys)[loops], "branch", "Left out, because both ends are at one bus")
    reference, running = case.reference_bus, units.online & kept[units.bus]
    if not kept[reference] or (running.any() and reference not in units.bus[running]):
        reference = int(units.bus[np.lexsort((units.p_max_mw, running, kept[units.bus]))[-1]])
        notes.append(
            f"No unit runs at a reference bus of the main grid, so bus {case.buses.number[reference]} is used."
        )
    return replace(
        case,
        buses=case.buses.take(kept),
        branches=branches.changed(from_bus=row[branches.from_bus], to_bus=row[branches.to_bus]).take(kept_branches),
        units=units.changed(bus=row[units.bus]).take(kept[units.bus]),
        loads=loads.changed(bus=row[loads.bus]).take(kept[loads.bus]),
        reference_bus=int(row[reference]),
        shunts=tuple(replace(each, bus=int(row[each.bus])) for each in case.shunts if kept[each.bus]),
        cost_curves=tuple(
            replace(each, unit=int(unit_row[each.unit])) for each in case.cost_curves if kept[units.bus[each.unit]]
        ),
        risk=case.risk and replace(case.risk, index=case.risk.index[:, kept_branches]),
        notes=(*case.notes, *notes),
    )


def with_inner_voltages(case: Case, inner_numbers: list[int]) -> Case:
    """Solve the voltages of the buses that the reader added, at which nothing is injected, from their neighbours'."""
    buses = case.buses
    inner = np.isin(buses.number, inner_numbers)
    inner[case.units.bus] = False
    if not inner.any():
        return case
    voltage, rows = phasor(buses.vm_pu, buses.va_deg), bus_admittance(case)[inner]
    try:
        solved = splu(rows[:, inner].tocsc()).solve(-rows[:, ~inner] @ voltage[~inner])
    except RuntimeError:  # windings that cancel exactly: the neighbour's voltage is as good a start as any
        return case
    vm_pu, va_deg = buses.vm_pu.copy(), buses.va_deg.copy()
    vm_pu[inner] = np.abs(solved)
    va_deg[inner] += np.degrees(np.angle(solved / voltage[inner]))
    return replace(case, buses=buses.changed(vm_pu=vm_pu, va_deg=va_deg))


def _mismatch_mva(case: Case) -> tuple[Complexes, Floats]:
    """Each bus's surplus at the file's voltages, and how much of it rounding could explain."""
    buses, units, loads = case.buses, case.units, case.loads
    voltage, admittance = phasor(buses.vm_pu, buses.va_deg), bus_admittance(case)
    surplus = -voltage * (admittance @ voltage).conj() * BASE_MVA
    np.add.at(surplus, units.bus, (units.p_mw + 1j * units.q_mvar) * units.online)
    np.subtract.at(surplus, loads.bus, loads.at_voltage(buses.vm_pu))
    return surplus, _MISMATCH_MVA + _VOLTAGE_ROUNDING_PU * BASE_MVA * np.abs(admittance.diagonal())


def with_doubtful_units(case: Case, keys: list[str]) -> Case:
    """PSS/E does not run a unit at a load bus. Other programs that write its files do, and their solution shows it."""
    units, doubtful = case.units, np.isin(case.unit_keys, keys)
    if not doubtful.any():
        return case
    running_mva, allowed_mva = _mismatch_mva(case)
    idle_mva, _ = _mismatch_mva(replace(case, units=units.changed(online=units.online & ~doubtful)))
    balances = (np.abs(running_mva) < np.minimum(allowed_mva, np.abs(idle_mva))) & (np.ptp(case.buses.va_deg) > 0)
    idle, names = doubtful & ~balances[units.bus], np.array(case.unit_keys)
    idle &= (units.online & ~doubtful).any()  # something must run
    notes = note_on(names[idle], "unit", "At a load bus, so not run, as in PSS/E")
    notes += note_on(
        names[doubtful & ~idle], "unit", "At a load bus that balances with it, so run at fixed reactive power"
    )
    units = units.changed(online=units.online & ~idle, available=units.available & ~idle)
    return replace(case, units=units, notes=(*case.notes, *notes))


def with_solved_state(case: Case) -> Case:
    """If the file's voltages solve its power flow, make our power flow come back to them.

    Each unit then holds its terminal's voltage, which stands in for remote regulation and for reactive limits that had
    been reached. Each HVDC terminal draws what balances its bus, which includes the converter's losses and Mvar.
    """
    buses, units, loads = case.buses, case.units, case.loads
    surplus, allowed_mva = _mismatch_mva(case)
    surplus.imag[units.bus[units.online & np.isfinite(units.v_set_pu)]] = 0
    surplus.real[case.reference_bus] = 0
    terminal_buses, first = np.unique(loads.bus[is_terminal := (loads.id == HVDC_ID) & ~loads.sheddable], True)
    balanced = np.abs(surplus) < allowed_mva
    correction = np.where(balanced, 0, surplus)[terminal_buses]
    balanced[terminal_buses] = True
    if balanced.mean() < _SOLVED_SHARE or not np.ptp(buses.va_deg):
        return replace(
            case, notes=(*case.notes, "The file's voltages are not a solved power flow, only a start for one.")
        )
    power_mva = loads.power_mva.copy()
    power_mva[np.flatnonzero(is_terminal)[first]] += correction
    beyond = units.online & ((units.q_mvar > units.q_max_mvar) | (units.q_mvar < units.q_min_mvar))
    units = units.changed(
        v_set_pu=np.where(np.isnan(units.v_set_pu), np.nan, buses.vm_pu[units.bus]),
        q_max_mvar=np.where(beyond, np.maximum(units.q_max_mvar, units.q_mvar), units.q_max_mvar),
        q_min_mvar=np.where(beyond, np.minimum(units.q_min_mvar, units.q_mvar), units.q_min_mvar),
    )
    notes = ["The file is a solved power flow, so each unit holds the voltage that its terminal has in it."]
    notes += note_on(np.array(case.unit_keys)[beyond], "unit", "Reactive limits widened to include the solved output")
    notes += note_on(buses.number[~balanced], "bus", "Power does not balance at the file's voltages")
    return replace(case, units=units, loads=loads.changed(power_mva=power_mva), notes=(*case.notes, *notes))
