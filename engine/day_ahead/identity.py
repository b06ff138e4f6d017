"""Which case a saved file belongs to. Part of the file format: any change here needs a new format version.

Equipment is named as in the user's files and sorted, and numbers keep six digits, so the digests depend on neither the
order of rows nor the layout of the engine's classes.
"""

import hashlib
from collections import Counter
from collections.abc import Iterable
from typing import Any

from emberline.engine.grid.case import Case

_BRANCH = ("r_pu", "x_pu", "b_pu", "from_shunt_pu", "to_shunt_pu", "tap", "shift_deg", "in_service")
_UNIT = ("p_min_mw", "p_max_mw", "min_output_mw", "q_min_mvar", "q_max_mvar", "base_mva", "x_source_pu", "is_inverter")
_COST = ("fuel", "cost_b", "cost_c", "no_load_cost_per_h", "start_cost", "min_up_h")


def case_identity(case: Case) -> dict[str, str]:
    """A digest of each part, so that a refusal can say what differs. Names, positions and fire risk are left out."""
    buses, branches, units = case.buses.number.tolist(), case.branch_keys, case.unit_keys
    parts = {
        "network": [
            *_rows(buses, case.buses, "area", "shunt_mw", "shunt_mvar"),
            *_rows(branches, case.branches, *_BRANCH),
            *((buses[each.bus], each.mvar, *each.steps_mvar) for each in case.shunts),
        ],
        "ratings": _rows(branches, case.branches, "rating_mw"),
        "units": _rows(units, case.units, *_UNIT),
        "loads": _rows(load_keys(case), case.loads, "power_mva", "current_mva", "impedance_mva", "sheddable"),
        "schedule": _rows(units, case.units, "online", "available", "p_mw", "v_set_pu"),
        "costs": [
            *_rows(units, case.units, *_COST),
            *((units[each.unit], *each.p_mw, *each.cost_per_h) for each in case.cost_curves),
        ],
        "dynamics": [(units[each.unit], each.model, *each.parameters) for each in case.dynamics],
    }
    return {name: _digest(rows) for name, rows in parts.items()}


def history_identity(case: Case) -> str:
    """Empty for the bundled forecast history."""
    own = case.forecast_history
    return _digest((fuel, error) for fuel in ("solar", "wind") for error in getattr(own, fuel).tolist()) if own else ""


def load_keys(case: Case) -> list[str]:
    """`BUS-ID`, with a count added where a file repeats one."""
    seen, keys = Counter[str](), []
    for bus, id_ in zip(case.buses.number[case.loads.bus], case.loads.id, strict=True):
        seen[key := f"{bus}-{id_}"] += 1
        keys.append(key if seen[key] == 1 else f"{key}-{seen[key]}")
    return keys


def _rows(keys: Iterable[object], table: object, *columns: str) -> list[tuple[Any, ...]]:
    return list(zip(map(str, keys), *(getattr(table, name).tolist() for name in columns), strict=True))


def _digest(rows: Iterable[tuple[Any, ...]]) -> str:
    lines = sorted(",".join(map(_text, row)) for row in rows)
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16]


def _text(value: str | complex) -> str:
    return value if isinstance(value, str) else f"{value.real + 0.0:.6g} {value.imag + 0.0:.6g}"
