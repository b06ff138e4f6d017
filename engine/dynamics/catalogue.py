"""The dynamic models that Emberline has, and how a case's records are made fit to simulate. Needs no numba."""

import functools
import importlib
import pkgutil
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from emberline.engine.arrays import Floats
from emberline.engine.dynamics import models
from emberline.engine.dynamics.model import Kind, ModelInfo
from emberline.engine.dynamics.stand_ins import SAME_CONSTANTS, TYPICAL, guess_kind
from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case, DynamicRecord

_MODULES = [importlib.import_module(f"{models.__name__}.{each.name}") for each in pkgutil.iter_modules(models.__path__)]
MODELS: Mapping[str, ModelInfo] = MappingProxyType(
    {module.MODEL.name: module.MODEL for module in _MODULES if hasattr(module, "MODEL")}
)

# The models of one unit, in the order in which each can be initialised from those before it.
SYNCHRONOUS: tuple[Kind, ...] = ("machine", "exciter", "governor", "stabiliser")
INVERTER: tuple[Kind, ...] = ("converter", "electrical", "plant")
_UNSTATED_MW = 9000  # PSS/E writes 9999 for a maximum output that nobody gave
_MOST_NAMED = 12


def complete_dynamics(case: Case) -> Case:
    """Check the records, and give stand-ins for unknown models and for running units with none, each with a note.

    A case with no records stays as it is, and so does one that is already complete.
    """
    if not case.dynamics:
        return case
    remarks: dict[str, list[int]] = defaultdict(list)
    by_unit = _known_records(case, remarks)
    units = case.units
    base_mva, is_inverter = units.base_mva.copy(), units.is_inverter.copy()
    records: list[DynamicRecord] = []
    for unit in range(len(units)):
        own = by_unit[unit]
        if "machine" not in own and "converter" not in own:
            if not units.online[unit]:
                records += own.values()
                continue
            inverter = bool(own.keys() & INVERTER) or (units.is_inverter[unit] and not own)
            missing = [kind for kind in (INVERTER if inverter else SYNCHRONOUS) if kind in TYPICAL and kind not in own]
            own |= {kind: DynamicRecord(unit, *TYPICAL[kind]) for kind in missing}
            names = ", ".join(own[kind].model for kind in missing)
            remarks[f"No machine or converter model was given, so typical data stand in ({names})"].append(unit)
            stated_mw = units.p_max_mw[unit] if units.p_max_mw[unit] < _UNSTATED_MW else 0.0
            base_mva[unit] = max(base_mva[unit], stated_mw, np.hypot(units.p_mw[unit], units.q_mvar[unit]))
        is_inverter[unit] = "converter" in own
        usable = _usable_kinds(own)
        for kind, record in own.items():
            if kind in usable:
                records.append(record)
            else:
                remarks[f"{record.model} has nothing to act on in the unit's other models and is left out"].append(unit)
    if not remarks and (is_inverter == units.is_inverter).all():
        return case
    units = units.changed(base_mva=base_mva, is_inverter=is_inverter)
    return replace(case, units=units, dynamics=tuple(records), notes=(*case.notes, *unit_notes(case, remarks)))


def governor_gains_mw(case: Case) -> Floats:
    """For each unit, the MW that its governor settles at for a per-unit fall in speed."""
    gains_mw = np.zeros(len(case.units))
    for record in complete_dynamics(case).dynamics:
        model = MODELS[record.model]
        if model.gain:
            gains_mw[record.unit] = model.gain(model.named(record.parameters)) * case.units.base_mva[record.unit]
    return gains_mw


def unit_notes(case: Case, remarks: Mapping[str, Sequence[int]]) -> tuple[str, ...]:
    """One line for each remark, naming the units that it is about."""
    return tuple(f"{remark}: {_named(case, units)}." for remark, units in remarks.items())


def _named(case: Case, units: Iterable[int]) -> str:
    keys = [case.unit_keys[unit] for unit in dict.fromkeys(units)]
    more = f" and {len(keys) - _MOST_NAMED} more" if len(keys) > _MOST_NAMED else ""
    return f"{'unit' if len(keys) == 1 else 'units'} {', '.join(keys[:_MOST_NAMED])}{more}"


def _known_records(case: Case, remarks: dict[str, list[int]]) -> dict[int, dict[Kind, DynamicRecord]]:
    """Each unit's records by kind, with unknown models replaced or left out."""
    by_unit: dict[int, dict[Kind, DynamicRecord]] = defaultdict(dict)
    problems = []
    for given in case.dynamics:
        record = given if given.model in MODELS else _replacement(given, remarks)
        if record is None:
            continue
        model, own = MODELS[record.model], by_unit[record.unit]
        faults = list(_problems(record.model, record.parameters))
        sources: tuple[Kind, ...] = ("machine", "converter")
        for kind in sources if model.kind in sources else (model.kind,):
            if kind in own and own[kind] != record:
                faults.append(f"comes on top of another {kind} model, {own[kind].model}")
        if model.kind in sources and not case.units.base_mva[record.unit] > 0:
            faults.append("needs the unit's MVA base above zero")
        problems += [f"{given.model} of unit {case.unit_keys[record.unit]} {fault}" for fault in faults]
        own[model.kind] = record
    if problems:
        raise InputError("The dynamic data cannot be used", problems)
    return by_unit


@functools.lru_cache(maxsize=20_000)
def _problems(model: str, parameters: tuple[float, ...]) -> tuple[str, ...]:
    """Every run of a case asks again."""
    return tuple(MODELS[model].problems(parameters))


def _replacement(record: DynamicRecord, remarks: dict[str, list[int]]) -> DynamicRecord | None:
    kind, replacement = guess_kind(record.model), None
    if record.model in SAME_CONSTANTS:
        replacement = replace(record, model=SAME_CONSTANTS[record.model])
        outcome = f"{replacement.model} stands in with the same constants"
    elif kind in TYPICAL:
        replacement = DynamicRecord(record.unit, *TYPICAL[kind])
        outcome = f"{replacement.model} stands in with typical constants"
    else:
        outcome = "it is left out and nothing stands in"
    remarks[f"The model {record.model} is unknown, so {outcome}"].append(record.unit)
    return replacement


def _usable_kinds(own: Mapping[Kind, DynamicRecord]) -> tuple[Kind, ...]:
    """A control counts only if what it drives is there. A machine that measures no field current has no field."""
    if "converter" in own:
        return INVERTER if "electrical" in own else ("converter",)
    if MODELS[own["machine"].model].measure is None:
        return ("machine", "governor")
    return SYNCHRONOUS if "exciter" in own else ("machine", "governor")
